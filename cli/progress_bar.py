"""One bar for a whole study, with the time left; or the same in a file, for another program to show."""

import json
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from ..analysis.comparison.progress import StudyProgress
from ..sim.errors import RunError
from ..sim.runner.checkpoints import write_atomically

_BAR_WIDTH = 24
_SECONDS_BETWEEN_WRITES = 0.4


def time_left(seconds: float) -> str:
    """No finer than a forecast deserves."""
    if not math.isfinite(seconds):
        return ""
    if seconds < 55:
        step = 1 if seconds < 10 else 5
        return f"about {max(math.ceil(seconds / step) * step, 1)} s left"
    minutes = round(seconds / 60)
    return f"about {minutes} min left" if minutes < 90 else f"about {seconds / 3600:.1f} h left"


@contextmanager
def progress_bar() -> Iterator[StudyProgress]:
    """Draws itself on stderr several times a second, so that it moves during stages that report nothing."""
    progress, spinner = StudyProgress(), Spinner("dots")

    def line() -> Table:
        label, share, seconds, leader = progress.read()
        grid = Table.grid(padding=(0, 1))
        figures = Text(f"{math.floor(100 * share):>3}%  {time_left(seconds):<18}", no_wrap=True)
        stage = Text(f"{label}; cheapest so far: {leader}" if leader else label, no_wrap=True, overflow="ellipsis")
        grid.add_row(spinner, ProgressBar(total=1, completed=share, width=_BAR_WIDTH), figures, stage)
        return grid

    console = Console(stderr=True)
    with Live(get_renderable=line, console=console, refresh_per_second=5, transient=True, redirect_stdout=False):
        yield progress


@contextmanager
def progress_file(file: Path) -> Iterator[StudyProgress]:
    """Keeps one JSON object in `file`: the `stage`, the `share` that is done, the `time_left` and the `leader`."""
    progress, is_over = StudyProgress(), threading.Event()

    def keep_writing() -> None:
        while not is_over.wait(_SECONDS_BETWEEN_WRITES):
            now = progress.read()
            status = {"stage": now.label, "share": now.share, "time_left": time_left(now.seconds_left)}
            status["leader"] = now.leader
            with suppress(RunError):  # a study is not to be lost for want of its progress
                write_atomically(file, json.dumps(status).encode(), durable=False)

    writer = threading.Thread(target=keep_writing, daemon=True)
    writer.start()
    try:
        yield progress
    finally:
        is_over.set()
        writer.join()
