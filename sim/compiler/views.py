"""Views: what a user's compiled code gets in place of the records, whose fields it could overwrite or overrun.

A view is a plain Python class. Compiled code sees only its properties and methods, which run there unchanged.
This is numba's extension interface, which it ships with few types; tests/policies/test_compiled.py pins it.
"""

# pyright: reportAttributeAccessIssue=false, reportArgumentType=false, reportCallIssue=false

import operator
from collections.abc import Callable, Iterator
from functools import cache, wraps
from types import FunctionType
from typing import ClassVar, Generic, NoReturn, TypeVar, get_args

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.imputils import RefType, _IternextResult, iternext_impl
from numba.core.typing.templates import Signature
from numba.extending import (
    lower_builtin,
    make_attribute_wrapper,
    models,
    overload,
    overload_attribute,
    overload_method,
    register_model,
    type_callable,
)

F = TypeVar("F", bound=Callable[..., NoReturn])
R = TypeVar("R")
V = TypeVar("V")

INLINE_OPTIONS = {"forceinline": True, "no_cfunc_wrapper": True, "_nrt": False, "error_model": "numpy"}


class Refused(Exception):
    """A user's code asked a view for something impossible."""


def only_raises(function: F) -> F:
    """For a function that words a refusal. Compiled code just raises, and leaves the words to a replay in Python."""

    def compiled(*arguments: object) -> None:
        raise Refused

    overload(function, strict=False, jit_options=INLINE_OPTIONS)(lambda *arguments: compiled)
    return function


@only_raises
def refuse(cause: str, *values: object) -> NoReturn:
    raise Refused(cause.format(*values))


class View(Generic[R]):
    """One item of a record, by its index. Compiled code can make one, and can tell whether two are equal."""

    __slots__ = ("_index", "_record")

    def __init__(self, record: R, index: int) -> None:
        self._record, self._index = record, index

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._index == other._index

    def __hash__(self) -> int:
        return self._index


class Views(Generic[R, V]):
    """The items from `start` up to `stop`, as a sequence whose index is checked."""

    __slots__ = ("_record", "_start", "_stop")
    _item: ClassVar[type]

    def __init__(self, record: R, start: int, stop: int) -> None:
        self._record, self._start, self._stop = record, start, stop

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._item = get_args(vars(cls)["__orig_bases__"][0])[1]

    def __len__(self) -> int:
        return self._stop - self._start

    def __getitem__(self, place: int) -> V:
        if not -len(self) <= operator.index(place) < len(self):
            raise IndexError(f"there is no {self._item.__name__.lower()} [{place}]; there are {len(self)}")
        return self._item(self._record, self._start + place % len(self))

    def __iter__(self) -> Iterator[V]:
        return (self._item(self._record, index) for index in range(self._start, self._stop))


class _ViewType(types.Type):
    fields = ("record", "index")

    def __init__(self, kind: type, record: types.Type) -> None:
        self.kind, self.record = kind, record
        super().__init__(kind.__name__)

    @property
    def key(self) -> object:  # pyright: ignore[reportIncompatibleMethodOverride]
        return self.kind, self.record


class _ViewsType(_ViewType, types.IterableType):
    fields = ("record", "start", "stop")

    @property
    def iterator_type(self) -> "_CursorType":  # pyright: ignore[reportIncompatibleMethodOverride]
        return _CursorType(_types[self.kind._item](self.kind._item, self.record))


class _CursorType(types.SimpleIteratorType):
    def __init__(self, item: _ViewType) -> None:
        super().__init__(f"iter({item})", item)

    @property
    def key(self) -> object:  # pyright: ignore[reportIncompatibleMethodOverride]
        return self.yield_type


_types: dict[type, type[_ViewType]] = {}


def _teach_class(kind: type, base: type[_ViewType]) -> type[_ViewType]:
    """numba finds attributes by the class of a type, so each kind of view gets its own."""
    own = _types[kind] = type(f"{kind.__name__}Type", (base,), {})

    @register_model(own)
    class Model(models.StructModel):
        def __init__(self, manager: object, view: _ViewType) -> None:
            super().__init__(manager, view, [(n, view.record if n == "record" else types.int64) for n in view.fields])

    for name in base.fields:
        make_attribute_wrapper(own, name, f"_{name}")

    @type_callable(kind)
    def typed(context: object) -> Callable[..., _ViewType]:
        return lambda record, first, second=None: own(kind, record)

    @lower_builtin(kind, types.VarArg(types.Any))
    def made(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]) -> ir.Value:
        pairs = zip(values[1:], signature.args[1:], strict=True)
        indices = [context.cast(builder, value, given, types.int64) for value, given in pairs]
        return cgutils.make_anonymous_struct(builder, [values[0], *indices])

    return own


def _as_it_is(function: Callable[..., object]) -> Callable[..., object]:
    return wraps(function)(lambda *arguments, **named: function)


def _teach_view(kind: type) -> None:
    own = _teach_class(kind, _ViewType)
    members = {name: member for base in reversed(kind.__mro__) for name, member in vars(base).items()}
    for name, member in members.items():
        if isinstance(member, property) and member.fget:
            overload_attribute(own, name, strict=False, jit_options=INLINE_OPTIONS)(_as_it_is(member.fget))
        elif isinstance(member, FunctionType) and not name.startswith("__"):
            overload_method(own, name, strict=False, jit_options=INLINE_OPTIONS)(_as_it_is(member))


def _teach_views(kind: type) -> None:
    own, item = _teach_class(kind, _ViewsType), kind._item

    def length(views: Views[object, object]) -> int:
        return views._stop - views._start

    def at(views: Views[object, object], place: int) -> object:
        size = views._stop - views._start
        if not -size <= place < size:
            raise IndexError
        return item(views._record, views._start + place + (size if place < 0 else 0))

    overload(len, strict=False, jit_options=INLINE_OPTIONS)(lambda views: length if isinstance(views, own) else None)
    overload(operator.getitem, strict=False, jit_options=INLINE_OPTIONS)(
        lambda views, place: at if isinstance(views, own) and isinstance(place, types.Integer) else None
    )


def _are_alike(left: object, right: object) -> bool:
    return isinstance(left, _ViewType) and not isinstance(left, _ViewsType) and left == right


def _equal(left, right):  # noqa: ANN001, ANN202 (numba wants the signature of the lambda)
    return (lambda left, right: left._index == right._index) if _are_alike(left, right) else None


def _unequal(left, right):  # noqa: ANN001, ANN202
    return (lambda left, right: left._index != right._index) if _are_alike(left, right) else None


def _concrete_kinds(base: type) -> Iterator[type]:
    for kind in base.__subclasses__():
        yield from _concrete_kinds(kind) if kind.__subclasses__() else [kind]


@cache
def teach_numba() -> None:
    """Not at import, since each lesson slows every later compilation, and most runs need none."""
    for kind in _concrete_kinds(View):
        _teach_view(kind)
    for kind in _concrete_kinds(Views):
        _teach_views(kind)
    overload(operator.eq, jit_options=INLINE_OPTIONS)(_equal)
    overload(operator.ne, jit_options=INLINE_OPTIONS)(_unequal)


@register_model(_CursorType)
class _CursorModel(models.StructModel):
    def __init__(self, manager: object, cursor: _CursorType) -> None:
        members = [("record", cursor.yield_type.record), ("next", types.EphemeralPointer(types.int64))]
        super().__init__(manager, cursor, [*members, ("stop", types.int64)])


@lower_builtin("getiter", _ViewsType)
def _start(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]) -> ir.Value:
    views = context.make_helper(builder, signature.args[0], values[0])
    return cgutils.make_anonymous_struct(
        builder, [views.record, cgutils.alloca_once_value(builder, views.start), views.stop]
    )


@lower_builtin("iternext", _CursorType)
@iternext_impl(RefType.UNTRACKED)
def _advance(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value], result: _IternextResult
) -> None:
    cursor = context.make_helper(builder, signature.args[0], values[0])
    index = builder.load(cursor.next)
    result.set_valid(builder.icmp_signed("<", index, cursor.stop))
    result.yield_(cgutils.make_anonymous_struct(builder, [cursor.record, index]))
    builder.store(builder.add(index, index.type(1)), cursor.next)
