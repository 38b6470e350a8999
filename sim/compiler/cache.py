"""Machine code on disk, in the user's cache folder.

numba's own cache writes beside the source, where its files outlive an uninstall and then hide the next install. It
also trusts a damaged file. numba takes no other cache through a public interface, so `compile_cfunc` sets a private
attribute, and a test pins that.
"""

# pyright: reportAttributeAccessIssue=false

import hashlib
import logging
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import numba
from filelock import FileLock
from numba.core import serialize
from numba.core.base import BaseContext
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.typing.templates import Signature
from platformdirs import user_cache_path

from ... import __version__

log = logging.getLogger("omicp")

_SECONDS_KEPT_UNUSED = 30 * 24 * 3600
_LONGEST_WAIT = 600  # seconds, for another process that compiles the same function
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen, "omicp") if chosen else user_cache_path("omicp", appauthor=False)) / __version__


@cache
def _warn_once_that_nothing_is_kept(folder: Path, cause: str | None) -> None:
    log.warning(
        f"Compiled code cannot be kept in {folder} ({cause}), so every run compiles it again."
        " Set NUMBA_CACHE_DIR to a folder that you can write to."
    )


def _remove_long_unused(folder: Path) -> None:
    for file in folder.parent.glob("*/*.compiled"):
        with suppress(OSError):
            if time.time() - file.stat().st_mtime > _SECONDS_KEPT_UNUSED:
                file.unlink()
                file.with_suffix(".lock").unlink()


class _Entry:
    """One function's file: a checksum, and then the code. Its methods are those that numba calls on a cache."""

    def __init__(self, name: str) -> None:
        platform = (sys.implementation.cache_tag, numba.__version__, cpu_target.target_context.codegen().magic_tuple())
        self._file = cache_folder() / f"{name}_{hashlib.sha256(repr(platform).encode()).hexdigest()[:8]}.compiled"

    @contextmanager
    def held(self) -> Iterator[None]:
        """Processes that need the same code wait for the first, and do not all compile it."""
        with ExitStack() as stack:
            with suppress(OSError):
                stack.enter_context(FileLock(self._file.with_suffix(".lock"), timeout=_LONGEST_WAIT))
            yield

    def load_overload(self, signature: Signature, target: BaseContext) -> CompileResult | None:
        target.refresh()
        try:
            content = self._file.read_bytes()
        except OSError:
            return None
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(code).digest() != checksum:
            return None
        with suppress(OSError):
            self._file.touch()
        return CompileResult._rebuild(target, *pickle.loads(code))

    def save_overload(self, signature: Signature, result: CompileResult) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        code = serialize.dumps(result._reduce())
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            self._file.write_bytes(hashlib.sha256(code).digest() + code)
        except OSError as error:
            _warn_once_that_nothing_is_kept(self._file.parent, error.strerror)
        _remove_long_unused(self._file.parent)


def compile_cfunc(function: Callable[..., object], signature: Signature, options: Mapping[str, object]) -> CFunc:
    """Load `function`, or compile and keep it. Its `__qualname__` must change whenever its machine code would."""
    entry = _Entry(function.__qualname__)
    machine_code = CFunc(function, (signature.args, signature.return_type), locals={}, options=dict(options))
    machine_code._cache = entry
    with entry.held():
        machine_code.compile()
    return machine_code
