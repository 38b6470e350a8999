"""The commands, and how a run of one ends.

So that `--help` is instant, no module of commands imports more than Typer and the standard library at its top.
"""

import atexit
import gc
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .. import __version__
from .commands import replays, starters, studies
from .commands.fit import fit
from .commands.serve import serve
from .streams import notices, say, tell

_PANELS = {
    "Get started": (serve, starters.init, starters.policies, fit),
    "Studies": (studies.compare, studies.tune, studies.sweep, studies.stress, studies.rank, studies.run),
    "Decisions": (
        studies.review,
        studies.whatif,
        studies.budget,
        studies.stock,
        studies.advise,
        replays.plan,
        replays.trace,
    ),
}

app = typer.Typer(add_completion=False, no_args_is_help=True, context_settings={"help_option_names": ["--help", "-h"]})
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"omicp {__version__}")
        raise typer.Exit


@app.callback()
def _omicp(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Simulate maintenance and spare-parts policies for k-out-of-n equipment. To begin, try: omicp compare"""


def _explain(error: Exception) -> int:
    """Say what went wrong, and return the exit code."""
    from ..sim.errors import InputError, PolicyError, RunError

    if isinstance(error, InputError | PolicyError | RunError | OSError):
        tell(f"error: {error}")
    elif isinstance(error, MemoryError):
        tell("error: out of memory")
    elif sys.flags.dev_mode:
        raise error
    else:
        tell(f"error: a fault in omicp itself: {error!r}\nRun it as `python -X dev -m omicp ...` to see where.")
    return 2 if isinstance(error, InputError | PolicyError) else 1


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `omicp` command with `arguments`, or else those of the process, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the terminal's code page lacks
    if arguments is None:
        # The libraries bring many lasting objects, and searching those for garbage takes most of a second.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        with notices():
            typer.main.get_command(app)(arguments, prog_name="omicp")
    except SystemExit as end:
        return int(end.code or 0)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        return _explain(error)
    return 0
