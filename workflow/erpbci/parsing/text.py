"""Reads text files, whatever their encoding and their line ends."""

import codecs
import re
import unicodedata
from pathlib import Path

from erpbci.errors import InputError

MAX_TEXT_BYTES = 500_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Text in Windows-1252 has few accented letters in a row, and none that are also valid UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]|([\x81-\x83].){3}")


def encoding_of(head: bytes) -> str:
    """Return the encoding of a file that starts with these bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every second byte of Latin text is zero.
    for high_bytes, encoding in ((head[1:200:2], "utf-16-le"), (head[0:200:2], "utf-16-be")):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """Return a file's text, with Unix line ends and with each accented letter as one character."""
    text = _decode(_read_bytes(path, max_bytes), path)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        if path.stat().st_size > max_bytes:
            raise InputError(
                f"{path}: it is over {max_bytes / 1e6:g} MB, the limit for such a file.",
                remedy="Check that it is the right file.",
                code="file_too_large",
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}).",
            remedy="Check the path.",
            code="unreadable_file",
        ) from None


def _decode(content: bytes, path: Path) -> str:
    """Return the content as text. Refuse binary data, and encodings that cannot be recognised."""
    # The added line end makes an incomplete last character count against UTF-8.
    encoding = encoding_of(content + b"\n")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(
            f"{path}: this is not plain text.", remedy="Save it as text, in UTF-8.", code="not_text"
        )
    if encoding == "cp1252" and (foreign := _NOT_WESTERN.search(content)):
        line = content.count(b"\n", 0, foreign.start()) + 1
        raise InputError(
            f"{path}, line {line}: the text is neither UTF-8 nor Windows-1252.",
            remedy="Save it in UTF-8.",
            code="unknown_encoding",
        )
    return text
