"""What goes where: answers to stdout; progress, notices and warnings to stderr."""

import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..sim.runner.batches import Progress


def say(text: str) -> None:
    """Flushed at once, so that a closed pipe is met while Typer can still end the command quietly."""
    print(text, flush=True)


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def as_json_text(data: object) -> str:
    return json.dumps(data, indent=2, allow_nan=False)


class _PlainLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def notices() -> Iterator[None]:
    """Show the library's log and Python's warnings as plain lines."""
    log, handler = logging.getLogger("omicp"), _PlainLines()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def _stdout_kept_clean() -> Iterator[None]:
    """Send what a user's policy prints to stderr. Workers inherit the descriptor, so it is moved too."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def simulating() -> Iterator["Progress | None"]:
    """Wrap any work that runs policies. If anyone is watching, it yields the means to show progress."""
    file = os.environ.get("OMICP_PROGRESS_FILE")
    if not (file or sys.stderr.isatty()):
        with _stdout_kept_clean():
            yield None
        return

    from .progress_bar import progress_bar, progress_file  # Rich and the simulator are slow to import

    with progress_file(Path(file)) if file else progress_bar() as progress, _stdout_kept_clean():
        yield progress
