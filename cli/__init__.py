"""The `omicp` command, and its HTML report."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .app import main

if TYPE_CHECKING:
    from ..analysis import Result

__all__ = ["main", "write_report"]


def write_report(result: "Result", folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Write all that `--out` writes for a study: report.html, its charts, CSVs and manifest. Return the report's path.

    Another study's results in `folder` are replaced only with `overwrite`.
    """
    from ..presentation.files.folder import OutputFolder
    from ..presentation.files.ical import Revision
    from ..presentation.report.page import REPORT, report_files

    output = OutputFolder(Path(folder), result._study)
    with output.claimed(overwrite):
        output.finish(result, report_files(result, revision=Revision.of(output.path, ())))
    return output.path / REPORT
