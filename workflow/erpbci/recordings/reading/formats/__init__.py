"""The readers. A dataset's `format` names the module whose `read(source, dataset)` is called.

A module whose name has an underscore, such as `bcipy_triggers`, reads one part of its format.
"""
