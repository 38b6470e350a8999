"""A user's policy, from a file or as an object."""

import copy
import hashlib
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import joblib

from ..sim.compiler.jit import fingerprint
from ..sim.errors import InputError, suggest
from ..sim.policy import Policy


@cache
def _run_file(path: str, source: str) -> ModuleType:
    module = ModuleType("omicp_policy_" + hashlib.sha256(source.encode()).hexdigest()[:12])
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses look their module up there
    folder = str(Path(path).resolve().parent)
    if folder not in sys.path:
        sys.path.append(folder)  # as for a script, so that it can import its neighbours
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: loading it raised {type(error).__name__}: {error}") from None
    return module


@dataclass(frozen=True, eq=False)
class FilePolicy:
    """Carries the file's text, so that a worker on another machine needs no copy of it."""

    text: str
    written_path: str
    path: str
    source: str
    class_name: str
    arguments: dict[str, Any]

    def load(self) -> type[Policy]:
        """Run the file, which is code, and find the class."""
        found = vars(_run_file(self.path, self.source))
        classes = {n: c for n, c in found.items() if isinstance(c, type) and issubclass(c, Policy) and c is not Policy}
        if self.class_name not in classes:
            hint = f"; {suggest(self.class_name, classes)}" if classes else ""
            raise InputError(f"{self.path}: it has no subclass of omicp.sim.Policy named '{self.class_name}'{hint}")
        return classes[self.class_name]

    def __call__(self) -> Policy:
        return self.load()(**copy.deepcopy(self.arguments))

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False)
class ObjectPolicy:
    """A class to make afresh, or an instance to copy, for each replication."""

    original: Policy | type[Policy]

    def __call__(self) -> Policy:
        return self.original() if isinstance(self.original, type) else copy.deepcopy(self.original)

    @property
    def digest(self) -> str:
        """Changes with the policy's code and with its attributes."""
        kind = self.original if isinstance(self.original, type) else type(self.original)
        members = [value for base in kind.__mro__ for name, value in vars(base).items() if not name.startswith("_abc")]
        code = [fingerprint(member) for member in members if isinstance(member, FunctionType | int | float | tuple)]
        values = None if isinstance(self.original, type) else joblib.hash(self.original.__getstate__())
        return hashlib.sha256(repr((code, values)).encode()).hexdigest()[:16]

    def __str__(self) -> str:
        if isinstance(self.original, type):
            return self.original.__name__
        has_own_repr = type(self.original).__repr__ is not object.__repr__
        return repr(self.original) if has_own_repr else type(self.original).__name__
