"""A command as it can be typed again, in sh, cmd.exe and PowerShell alike."""

import re
import shlex
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w./:=+-]+")
# What sh or PowerShell expands even between double quotes. Single quotes serve both of them, though not cmd.exe.
_EXPANDED = re.compile(r'[$`"!]|\\\\|\\$')


def _quoted(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    return shlex.quote(word) if _EXPANDED.search(word) else f'"{word}"'


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(_quoted, words))
