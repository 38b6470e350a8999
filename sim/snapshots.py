"""Frozen dataclasses that cost little to make, since a user's policy is shown new ones at every decision."""

from collections.abc import Callable
from dataclasses import MISSING
from typing import Generic, TypeVar, cast

T = TypeVar("T")

_new, _set = object.__new__, object.__setattr__
SOURCE = "_source"  # the attribute that works out deferred fields


def frozen(kind: type[T], attributes: dict[str, object]) -> T:
    """An instance that takes over `attributes`. Its own `__init__` would take five times as long."""
    instance = _new(kind)
    _set(instance, "__dict__", attributes)
    return instance


class _Deferred(Generic[T]):
    def __init__(self, default: T) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> T:
        if instance is None:  # the dataclass asks for the default
            if self._default is MISSING:
                raise AttributeError(self._name)
            return self._default
        attributes = vars(instance)
        work_out: Callable[[object], T] = getattr(attributes[SOURCE], self._name)
        return attributes.setdefault(self._name, work_out(instance))


def deferred(default: T = MISSING) -> T:
    """For a field that `frozen` may leave out. Its source's method of the same name gives it when first asked for."""
    return cast(T, _Deferred(default))


class Completed:
    """A copy or a pickle holds every field, and not the source."""

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in vars(type(self))["__dataclass_fields__"]}
