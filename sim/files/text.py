"""Bytes to text, in whatever encoding the file was saved."""

import codecs
import re
from os import PathLike
from pathlib import Path

from ..errors import InputError
from ..limits import MAX_FILE_BYTES
from ..notices import warn
from .code_pages import guess_code_page
from .words import quote, tidy

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    "\ufeff".encode("gb18030"): "gb18030",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_LEAD_IN = 20
_SAMPLE = 4096
SAVE_AS_UTF8 = "save the file as UTF-8"


def read_text(path: str | PathLike[str]) -> str:
    """The text of a file, with `\\n` line ends."""
    return decode(read_bytes(path), tidy(str(path)))


def read_bytes(path: str | PathLike[str], limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file that exists, is not empty, and is within the size limit."""
    file, source = Path(path), tidy(str(path))
    try:
        if file.is_dir():
            raise IsADirectoryError(0, "this is a folder, not a file")
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{source}: no such file") from None
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{source}: this system cannot open a file of that name") from None
    if len(content) > limit:
        raise InputError(f"{source}: the file is larger than the limit of {limit / 1e6:g} MB")
    if not content.strip():
        raise InputError(f"{source}: the file is empty")
    return content


def decode(content: bytes, source: str, encoding: str | None = None, fix: str = SAVE_AS_UTF8) -> str:
    """Decode by the byte-order mark, else `encoding`, else the look of the bytes.

    `fix` tells the user what to do when the encoding is in doubt.
    """
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    content = content[len(mark) :]
    known = _MARKS.get(mark) or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{source}: unknown encoding {quote(known)}; try utf-8, cp1252 or gbk") from None
    except UnicodeError as error:
        before = content[: getattr(error, "start", 0)]
        line = len((before + b".").splitlines())
        if known:
            raise InputError(f"{source}: line {line} is not valid {known}; {fix}") from None
        _refuse_binary(content[:_SAMPLE].decode("latin-1"), source)
        text = _decode_code_page(content, source, line, fix)
    _refuse_binary(text[:_SAMPLE], source)
    # Old DOS programs end a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    return _CODE_FENCE.sub("", text)


def _unmarked_utf16(content: bytes) -> str | None:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    sample = content[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(sample: str, source: str) -> None:
    if len(_CONTROL.findall(sample)) > max(2, len(sample) / 20):
        raise InputError(f"{source}: this is not a text file")


def _doubtful_stretch(line: str) -> str:
    """A quote is short, so it starts just before the first character that depends on the code page."""
    first = next((place for place, character in enumerate(line) if not character.isascii()), 0)
    return quote(line if first <= 2 * _LEAD_IN else "..." + line[first - _LEAD_IN :])


def _decode_code_page(content: bytes, source: str, line: int, fix: str) -> str:
    """Only words depend on the code page, never numbers, so a likely one is taken, with a warning."""
    first_doubt = content.splitlines()[line - 1]
    code_page = guess_code_page(content)
    if code_page is None:
        shown = _doubtful_stretch(first_doubt.decode("utf-8", "replace"))
        raise InputError(f"{source}: line {line} is not UTF-8, and its encoding is unclear: {shown}; {fix}")
    shown = _doubtful_stretch(first_doubt.decode(code_page))
    warn(f"{source}: not UTF-8, so read as {code_page}; if line {line} should not say {shown}, {fix}")
    return content.decode(code_page)
