"""What goes where: answers to stdout; progress, notices and warnings to stderr."""

import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..sim.runner.batches import Progress


def say(text: str) -> None:
    """Flushed at once, so that a closed pipe is met while Typer can still end the command quietly."""
    print(text, flush=True)


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def as_json_text(data: Any) -> str:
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
    """Wrap any work that runs policies. On a terminal it yields the means to move a progress bar."""
    if not sys.stderr.isatty():
        with _stdout_kept_clean():
            yield None
        return

    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("Starting", total=None)

    def advance(label: str, done: int, total: int) -> None:
        # Rich stops the spinner and the clock for good once a task is complete, and another stage may follow.
        bar.update(task, description=label, completed=min(done / total, 0.999), total=1)

    with bar, _stdout_kept_clean():
        yield advance
