"""What `--out` does for the commands that are not studies, and so have no manifest to mark a folder as theirs."""

from collections.abc import Mapping
from pathlib import Path

from ..analysis.wording.figures import listed
from ..sim.errors import InputError
from ..sim.files.words import tidy
from ..sim.runner.checkpoints import replace_together
from .streams import tell


def _check_free(folder: Path, files: Mapping[str, bytes]) -> None:
    """A chart's bytes vary with the fonts installed, so it is known by the first file."""
    for name in files:
        witness = next(iter(files)) if name.endswith((".png", ".svg")) else name
        is_ours = (folder / witness).is_file() and (folder / witness).read_bytes() == files[witness]
        if (folder / name).exists() and not is_ours:
            place = tidy(str(folder / name))
            raise InputError(f"{place}: holds something else. Choose another folder, or pass --overwrite")


def save(folder: Path, files: Mapping[str, bytes], overwrite: bool) -> None:
    """Write `files` by name, or none of them if one would replace other content."""
    try:
        if not overwrite:
            _check_free(folder, files)
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{tidy(str(folder))}: cannot be a folder of results: {error.strerror}") from None
    replace_together({folder / name: content for name, content in files.items()})
    tell(f"Wrote {listed(list(files))} to {tidy(str(folder))}.")
