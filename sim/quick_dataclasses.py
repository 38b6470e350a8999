"""Frozen dataclasses that cost little to make, since a user's policy is shown new ones at every decision."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_new, _set = object.__new__, object.__setattr__
SOURCE = "_source"  # the attribute that works out deferred fields


def frozen(kind: type[T], attributes: dict[str, object]) -> T:
    """An instance that takes over `attributes`. Its own `__init__` would take five times as long."""
    instance = _new(kind)
    _set(instance, "__dict__", attributes)
    return instance


class _Deferred:
    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> object:
        if instance is None:
            return self
        attributes = vars(instance)
        return attributes.setdefault(self._name, getattr(attributes[SOURCE], self._name)(instance))


def deferring(*names: str) -> Callable[[type[T]], type[T]]:
    """For a dataclass: `frozen` may leave these fields out, and the source's methods of the same names give them."""

    def install(kind: type[T]) -> type[T]:
        fields = tuple(vars(kind)["__dataclass_fields__"])

        def whole_state(instance: T) -> dict[str, object]:
            """A copy or a pickle holds every field, and not the source."""
            return {name: getattr(instance, name) for name in fields}

        for name, member in {"__getstate__": whole_state, **{name: _Deferred(name) for name in names}}.items():
            setattr(kind, name, member)
        return kind

    return install
