"""Keeps track of the loaded plugin files, and traces an error back to a line in one of them.

kinds/plugin_files.py does the loading. This module lies outside kinds/, so that any code that
calls a plugin's estimator can import it.
"""

import hashlib
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from erpbci.errors import InputError

MEND_PLUGIN = "Mend the plugin."
LONGEST_CAUSE = 300
"""How many characters of a plugin's own error message are shown."""


@dataclass(frozen=True)
class Plugin:
    """One of the Python files that config.yaml lists under `plugins`."""

    file: str
    """The path from the project folder, with forward slashes."""
    path: Path
    """The absolute path."""
    source: bytes
    """The content of the file when it was loaded."""

    @property
    def checksum(self) -> str:
        """Return the SHA-256 checksum of the source."""
        return hashlib.sha256(self.source).hexdigest()


LOADED: dict[str, Plugin] = {}
"""The plugins by their module's name, which is the file's name without `.py`. A process holds the
plugins of one project at a time."""


def plugin_refusal(error: BaseException) -> InputError | None:
    """Return a refusal that names the plugin's file and line from which the error came.

    The error may have arisen in the plugin, or in something that the plugin called. The result is
    None if no plugin is in the traceback.
    """
    files = {str(plugin.path): plugin.file for plugin in LOADED.values()}
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    text = str(error)
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
        text = error.msg
    first_line = text.strip().partition("\n")[0][:LONGEST_CAUSE]
    cause = f"{type(error).__name__}: {first_line}".rstrip(".: ")
    for path, line in reversed(places):
        if path in files:
            message = f"{files[path]}, line {line}: {cause}."
            return InputError(message, remedy=MEND_PLUGIN, code="plugin_error", setting="plugins")
    return None


def blame(error: BaseException) -> str | None:
    """Return the text of `plugin_refusal`, or None if the error did not come from a plugin."""
    refusal = plugin_refusal(error)
    return str(refusal) if refusal else None


@contextmanager
def blaming_plugins() -> Iterator[None]:
    """Turn an error that came from a plugin into a refusal, and let any other error pass."""
    try:
        yield
    except Exception as error:
        if refusal := plugin_refusal(error):
            raise refusal from None
        raise
