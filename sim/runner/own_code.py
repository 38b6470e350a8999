"""Tells a user's own modules, which may change from one minute to the next, from installed libraries."""

import dis
import importlib.util
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType

from ..compiler.digest import package_of, with_inner_code
from ..engines.user.compiled_policy import CompiledPolicy
from ..policy import Policy


@cache
def _is_installed(location: str) -> bool:
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    return any(Path(location).resolve().is_relative_to(Path(folder).resolve()) for folder in folders)


def _packages_with_policies() -> set[str]:
    kinds, packages = [Policy, CompiledPolicy], set()
    while kinds:
        kind = kinds.pop()
        packages.add(package_of(kind.__module__))
        kinds += kind.__subclasses__()
    return packages


def is_own(module_name: str | None) -> bool:
    """Whether the module is Python text of the user's. A package that defines a policy is, even once installed."""
    module = sys.modules.get(module_name or "")
    if module_name is None or module is None or module_name == "__main__":
        return True
    if package_of(module_name) == "omicp" or module_name in sys.builtin_module_names:
        return False
    file = vars(module).get("__file__")
    if file and not file.endswith(".py"):
        return False
    location = file or next(iter(vars(module).get("__path__", ())), None)
    if location is None:  # made in memory, by a notebook or by a library
        return package_of(module_name) not in sys.stdlib_module_names and "." not in module_name
    return not _is_installed(location) or package_of(module_name) in _packages_with_policies()


def _import_statements(code: CodeType, package: str | None) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each one's module, and the members that it takes from there."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):
                yield importlib.util.resolve_name("." * level.argval + step.argval, package), members.argval or ()


def _is_library(name: str) -> bool:
    """It need not have been imported."""
    if package_of(name) in sys.modules:
        return not is_own(package_of(name))
    found = importlib.util.find_spec(package_of(name))
    location = found and (
        found.origin if found.has_location else next(iter(found.submodule_search_locations or ()), None)
    )
    return location is None or _is_installed(location)


def libraries_imported_by(code: CodeType, package: str | None) -> set[str]:
    names = {name for inner in with_inner_code(code) for name, _ in _import_statements(inner, package)}
    return set(filter(_is_library, names))


def own_imports_of(code: CodeType, package: str | None) -> dict[str, ModuleType]:
    """The user's modules that the code's import statements name. Those inside functions are imported now."""
    names: list[str] = []
    for inner in with_inner_code(code):
        for name, members in _import_statements(inner, package):
            if _is_library(name):
                continue
            if inner.co_flags & inspect.CO_OPTIMIZED:
                with suppress(Exception):  # the policy meets that error itself, if it ever comes to the statement
                    __import__(name, fromlist=members)
            names += [name.rsplit(".", cut)[0] for cut in range(name.count("."), -1, -1)]
            names += [f"{name}.{member}" for member in members]
    return {name: sys.modules[name] for name in names if name in sys.modules and is_own(name)}
