"""One bar for a whole study, with the time left."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from ..analysis.comparison.progress import StudyProgress

_BAR_WIDTH = 24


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
        label, share, seconds = progress.read()
        grid = Table.grid(padding=(0, 1))
        figures = Text(f"{math.floor(100 * share):>3}%  {time_left(seconds):<18}", no_wrap=True)
        stage = Text(label, no_wrap=True, overflow="ellipsis")
        grid.add_row(spinner, ProgressBar(total=1, completed=share, width=_BAR_WIDTH), figures, stage)
        return grid

    console = Console(stderr=True)
    with Live(get_renderable=line, console=console, refresh_per_second=5, transient=True, redirect_stdout=False):
        yield progress
