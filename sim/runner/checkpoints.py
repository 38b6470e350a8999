"""Files that are whole or absent, and the finished pieces of a run that may be cut short."""

import contextlib
import errno
import hashlib
import io
import os
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from ..errors import RunError


def _cannot_write(path: Path, error: OSError) -> RunError:
    remedy = "Close it, if it is open in another program" if isinstance(error, PermissionError) else "Mend that"
    return RunError(f"{path}: cannot be written: {error.strerror}. {remedy}, then run the same command")


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name}.{ending}")


def _stage(path: Path, content: bytes, durable: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with _beside(path, "partial").open("wb") as stream:
        stream.write(content)
        stream.flush()
        if durable:
            os.fsync(stream.fileno())


def _discard(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()


def write_atomically(path: Path, content: bytes, durable: bool = True) -> None:
    """Write under another name and then rename, so that no reader meets half a file."""
    try:
        _stage(path, content, durable)
        _beside(path, "partial").replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        _discard([_beside(path, "partial")])


def check_replaceable(paths: Iterable[Path]) -> None:
    """Windows will not rename a file that Excel has open, not even to its own name."""
    for path in paths:
        try:
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")
            if path.exists():
                path.replace(path)
        except OSError as error:
            raise _cannot_write(path, error) from None


def replace_together(files: Mapping[Path, bytes], outdated: Iterable[Path] = ()) -> None:
    """Write all of `files` and remove all that are `outdated`, or else leave every one as it was."""
    old = [path for path in dict.fromkeys([*files, *outdated]) if path.is_file()]
    moves = [(path, path, _beside(path, "old")) for path in old]
    moves += [(path, _beside(path, "partial"), path) for path in files]
    path = Path()
    try:
        for path, content in files.items():
            _stage(path, content, durable=True)
        with contextlib.ExitStack() as undo:
            for path, source, target in moves:  # noqa: B007 (an error names it)
                source.replace(target)
                undo.callback(target.replace, source)
            undo.pop_all()
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        _discard(_beside(path, "partial") for path in files)
    _discard(_beside(path, "old") for path in old)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


class Journal:
    """Arrays kept in a folder under any key whose `repr` identifies them. `salt` is part of every key."""

    def __init__(self, folder: Path, salt: str) -> None:
        self.folder, self.salt = folder, salt
        self._prefix = hashlib.sha256(salt.encode()).hexdigest()[:8]
        self.was_begun = any(folder.glob(f"{self._prefix}-*.npz"))  # by an earlier run

    @property
    def holds_only_others(self) -> bool:
        """Whether all that is kept here, and there is something, was kept under another salt."""
        return any(self.folder.glob("*.npz")) and not any(self.folder.glob(f"{self._prefix}-*.npz"))

    def _path(self, key: object) -> Path:
        return self.folder / f"{self._prefix}-{hashlib.sha256(repr((self.salt, key)).encode()).hexdigest()[:32]}.npz"

    def __contains__(self, key: object) -> bool:
        return self._path(key).exists()

    def read(self, key: object) -> dict[str, np.ndarray] | None:
        """None if it is absent, or if a power cut has damaged it, which its checksum shows."""
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        # The archive's own checksums leave out its index, and come too late to keep a damaged header unparsed.
        content = stored[:-4]
        if not content or stored[-4:] != _checksum(content):
            return None
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            return dict(arrays)

    def write(self, key: object, arrays: Mapping[str, np.ndarray]) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **arrays)
        content = buffer.getvalue()
        write_atomically(self._path(key), content + _checksum(content), durable=False)
