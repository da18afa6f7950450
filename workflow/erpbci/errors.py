"""The two failures that are not bugs."""


class InputError(Exception):
    """A user's file or setting is wrong. The message names file, place, cause and remedy.

    It is shown as it is, without a traceback.
    """


class NotComputable(ValueError):
    """The data cannot give this one result. Its cell becomes n/a, with the message as reason."""
