"""`omicp serve`. It is the one place where the command line reaches the page."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import out_folder
from ..streams import say, tell


def serve(
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="The port on 127.0.0.1. Default: 8765, or else a free one."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
    folder: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", parser=out_folder, help="Keep plants and runs here. Default: your user's data folder."
        ),
    ] = None,
) -> None:
    """Open a page in your browser: drop a workbook on it, see the plant, and ask questions."""
    from ...web.server import serve as serve_page

    def announce(address: str, store: Path) -> None:
        say(address)
        tell(f"Open that address in a browser. Plants and runs are kept in {store}. Press Ctrl-C to stop.")

    serve_page(port, folder, not no_browser, announce)
