"""Files that are whole or absent, and the finished pieces of a run that may be cut short."""

import contextlib
import hashlib
import io
import os
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..errors import RunError


def write_atomically(path: Path, content: bytes, durable: bool = True) -> None:
    """Write under another name and then rename, so that no reader meets half a file."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as stream:
            stream.write(content)
            stream.flush()
            if durable:
                os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise RunError(f"{path}: cannot be written: {error.strerror}. Mend that, then run the same command") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


class Journal:
    """Arrays kept in a folder under any key whose `repr` identifies them. `salt` is part of every key."""

    def __init__(self, folder: Path, salt: str) -> None:
        self.folder, self.salt = folder, salt

    def _path(self, key: object) -> Path:
        return self.folder / (hashlib.sha256(repr((self.salt, key)).encode()).hexdigest()[:32] + ".npz")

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
