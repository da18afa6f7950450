"""Cross-validation of classifiers, and the spelling that their scores would give.

A *cell* is one participant in one condition. A *detector* is a classifier together with the
features and labels of a cell's epochs. A *unit* is a group of epochs that is held out whole, such
as all epochs of one selection.
"""
