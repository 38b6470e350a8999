"""Warnings about a user's inputs or results. Each is shown at once, and kept for the report and the JSON."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_is_quiet = ContextVar("is_quiet", default=False)


def warn(message: str) -> None:
    """Issue a UserWarning, and keep it even if Python's filters hide it."""
    keep([message])
    if not _is_quiet.get():
        warnings.warn(message, stacklevel=2)


def keep(messages: Iterable[str]) -> None:
    """Keep warnings that the user has been shown already."""
    for message in messages:
        for heard in _collectors.get():
            if message not in heard:
                heard.append(message)


@contextmanager
def collecting(quietly: bool = False) -> Iterator[list[str]]:
    """Yield a list that gains each warning of this thread once. Blocks may nest, and each hears all within it.

    Warnings that are collected `quietly` are not shown.
    """
    heard: list[str] = []
    token = _collectors.set((*_collectors.get(), heard))
    quiet = _is_quiet.set(quietly or _is_quiet.get())
    try:
        yield heard
    finally:
        _is_quiet.reset(quiet)
        _collectors.reset(token)
