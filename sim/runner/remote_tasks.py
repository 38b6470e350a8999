"""A task for a worker on another machine, whose code and whose files may differ from those here."""

import copy
import dataclasses
import io
import pickle
from functools import cache
from types import FunctionType
from weakref import WeakKeyDictionary

import cloudpickle

from ..compiler.digest import digest_of, package_of
from ..engines.program import Program, UserRule
from ..engines.user.compiled_policy import made_policy
from ..errors import RunError
from ..notices import warn
from .by_value import ByValue, CannotTravel, pack
from .workers import run_pickled


class Prototype:
    """A user's policy that was made on this machine, with the files that it reads. Each replication gets a copy."""

    is_prepared = True

    def __init__(self, rule: UserRule, program: Program) -> None:
        policy, another = made_policy(rule, program), made_policy(rule, program)
        self._policy = ByValue(policy)
        if pack(another) != self._policy.packed:
            warn(
                f"policy '{program.name}' comes out differently each time that it is made. For Dask it is made once, "
                "and every replication gets a copy. If it draws random numbers there, draw from state.random instead"
            )
        # A deep copy shares functions, so a lambda that holds `self` would go on reading the original.
        self._copies_truly = pack(copy.deepcopy(policy)) == self._policy.packed

    @property
    def kind(self) -> type:
        return type(self._policy.content)

    def __call__(self) -> object:
        return copy.deepcopy(self._policy.content) if self._copies_truly else self._policy.unpacked_anew()


_stand_ins: WeakKeyDictionary[UserRule, UserRule] = WeakKeyDictionary()


def _stand_in(field: object, program: Program) -> object:
    if not isinstance(field, UserRule):
        return field
    if field not in _stand_ins:
        try:
            cloudpickle.dumps(field)  # an instance that holds a lock cannot be copied either, but this names the cause
            _stand_ins[field] = dataclasses.replace(field, make=Prototype(field, program))
        except CannotTravel as error:
            raise RunError(
                f"policy '{program.name}' cannot be sent to workers: {error}. "
                "Make that while the policy decides, or run on this machine"
            ) from None
    return _stand_ins[field]


class _TaskPickler(cloudpickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.named: list[object] = []  # omicp's functions and classes, of which the worker will use its own

    def reducer_override(self, obj: object) -> object:  # pyright: ignore[reportIncompatibleMethodOverride]
        if isinstance(obj, Program):
            return Program, tuple(_stand_in(getattr(obj, field.name), obj) for field in dataclasses.fields(obj))
        if isinstance(obj, type | FunctionType) and package_of(str(obj.__module__)) == "omicp":
            self.named += [] if "<" in obj.__qualname__ else [obj]  # one with no name of its own travels whole
        return super().reducer_override(obj)


@cache
def _digest_of_named(pickled_names: bytes) -> str:
    return digest_of(pickle.loads(pickled_names))


def pack_task(task: object) -> tuple[bytes, tuple[bytes, str]]:
    """The task, and then the names of omicp's code in it, with a digest of all that this code reaches."""
    stream = io.BytesIO()
    pickler = _TaskPickler(stream)
    pickler.dump(task)
    names = pickle.dumps(pickler.named)
    return stream.getvalue(), (names, _digest_of_named(names))


def run_if_alike(task: bytes, code: tuple[bytes, str], refusal: str) -> object:
    """A worker with other code would give other numbers, and it may join at any time."""
    names, digest = code
    try:
        is_alike = _digest_of_named(names) == digest
    except (ImportError, AttributeError):
        is_alike = False
    if not is_alike:
        raise RunError(refusal)
    return run_pickled(task)
