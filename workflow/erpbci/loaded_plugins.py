"""Which plugin files are loaded, and how an error is traced to a line in one of them."""

import hashlib
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from erpbci.errors import InputError


@dataclass(frozen=True)
class Plugin:
    file: str
    """From the project folder."""
    path: Path
    source: bytes

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.source).hexdigest()


LOADED: dict[str, Plugin] = {}
"""By module name, which is the file's without `.py`. A process holds one project's at a time."""


def blame(error: BaseException) -> str | None:
    """What to say of an error that arose in a plugin, or in something that a plugin called."""
    files = {str(plugin.path): plugin.file for plugin in LOADED.values()}
    places = [(each.filename, each.lineno) for each in traceback.extract_tb(error.__traceback__)]
    cause = str(error)
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
        cause = error.msg
    cause = f"{type(error).__name__}: {cause.strip().partition(chr(10))[0][:300]}".rstrip(".: ")
    for path, line in reversed(places):
        if path in files:
            return f"{files[path]}, line {line}: {cause}. Mend the plugin."
    return None


@contextmanager
def blaming_plugins() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if said := blame(error):
            raise InputError(said) from None
        raise
