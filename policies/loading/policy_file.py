"""Runs a file of policies, and keeps the modules beside it as fresh as the file itself."""

import hashlib
import importlib
import sys
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import NamedTuple

from ...sim.errors import InputError
from ...sim.runner.own_code import is_own, own_imports_of


class _Neighbour(NamedTuple):
    """A module that a policy file brought in from its own folder."""

    folder: Path
    file: Path
    text: bytes | None


_neighbours: dict[str, _Neighbour] = {}  # in the order in which their imports ended
_folders_on_path: set[str] = set()


def _text(file: Path) -> bytes | None:
    try:
        return file.read_bytes()
    except OSError:
        return None


def _import_from(folder: Path) -> None:
    """As for a script, but after the libraries. Another policy file's folder may hold modules of the same names."""
    sys.path[:] = [entry for entry in sys.path if entry not in _folders_on_path]
    if str(folder) not in sys.path:
        _folders_on_path.add(str(folder))
    sys.path += sorted(_folders_on_path, key=lambda entry: entry != str(folder))
    importlib.invalidate_caches()
    for name, neighbour in list(_neighbours.items()):
        is_loaded = getattr(sys.modules.get(name), "__file__", None) == str(neighbour.file)
        if neighbour.folder != folder or not is_loaded or not neighbour.file.exists():
            del _neighbours[name]
            sys.modules.pop(name, None)


def _reload_if_edited() -> None:
    """All of them, since one may have taken names from another."""
    if all(_text(neighbour.file) == neighbour.text for neighbour in _neighbours.values()):
        return
    for name, neighbour in _neighbours.items():
        # Python trusts its compiled copy after an edit that keeps the file's size and second.
        Path(sys.modules[name].__cached__).unlink(missing_ok=True)
        importlib.reload(sys.modules[name])
        _neighbours[name] = neighbour._replace(text=_text(neighbour.file))


def _note_neighbours(folder: Path, known: set[str]) -> None:
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__file__", None) if name not in known and is_own(name) else None
        if file and Path(file).is_relative_to(folder):
            _neighbours[name] = _Neighbour(folder, Path(file), _text(Path(file)))


@dataclass(frozen=True, eq=False)
class PolicyFile:
    """It runs once in each process of a study. Its text travels, so a worker on another machine needs no copy."""

    path: str
    source: str
    brought: dict[str, ModuleType] | None = field(default=None, repr=False)  # in a worker, the modules that it imports

    @property
    def _code(self) -> CodeType:
        return compile(self.source, self.path, "exec")

    @cached_property
    def _loaded(self) -> tuple[ModuleType, dict[str, ModuleType]]:
        module = ModuleType("omicp_policy_" + hashlib.sha256(self.source.encode()).hexdigest()[:12])
        module.__file__, folder = self.path, Path(self.path).resolve().parent
        sys.modules[module.__name__] = module  # dataclasses look their module up there
        _import_from(folder)
        sys.modules.update(self.brought or {})
        known = set(sys.modules)
        try:
            _reload_if_edited()
            exec(self._code, vars(module))
            return module, own_imports_of(self._code, None)
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.path}: loading it raised {type(error).__name__}: {error}") from None
        finally:
            _note_neighbours(folder, known)

    @property
    def module(self) -> ModuleType:
        """Runs the file, which is code."""
        module, imported = self._loaded
        sys.modules.update(imported)  # for imports inside its functions, if another file has run since
        return module

    def __reduce__(self) -> tuple[object, ...]:
        return PolicyFile, (self.path, self.source, self._loaded[1])
