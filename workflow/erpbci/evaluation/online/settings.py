"""The constants of the online evaluation, which the Methods quote.

The Snakefile imports this module through the kinds, so it must not import a numerical library.
"""

MIN_TEST_EPOCHS = 5
"""A calibration is used only if it leaves this many epochs of each class for the test."""
OTHERS_EPOCHS = 5000
"""The model of the other participants is trained on at most this many epochs."""
MAX_OTHERS = 25
"""At most this many other participants are used, so that each gives enough epochs to whiten."""
OTHERS_WORTH_TARGETS = 15
"""The others' model gets at most the weight of a person's own model that was trained on this many
targets.
"""
