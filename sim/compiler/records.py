"""Records: annotated classes whose fields Python and compiled code read in the same memory, with the same syntax.

A field is one of the SCALARS, or it refers to another record, to `Rows` or to a `Grid`.
Only Python can set a reference, and not during a compiled call. A record inside rows or a grid holds none.
Compiled code checks no index, unless OMICP_CHECK_BOUNDS is set.
"""

import ctypes
import inspect
import math
from collections.abc import Iterable, Iterator
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, Generic, NamedTuple, Self, TypeAlias, TypeVar, cast, get_args, get_origin

import numpy as np

SCALARS: dict[object, type] = {
    float: ctypes.c_double,
    int: ctypes.c_int64,
    bool: ctypes.c_bool,
    np.int32: ctypes.c_int32,
    np.uint64: ctypes.c_uint64,
}

T = TypeVar("T")


class _Link(ctypes.Structure):
    """What compiled code finds in a field that refers to something. The length of rows is their `width`."""

    _fields_ = [("address", ctypes.c_void_p), ("width", ctypes.c_int64), ("height", ctypes.c_int64)]


class _Reference:
    """Sets a link, and keeps its target alive. With no `__get__`, Python reads the target at full speed."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, record: "Record", target: "Target") -> None:
        vars(record)[self.name] = target
        shape = () if isinstance(target, Record) else target.shape
        setattr(record, f"_{self.name}", _Link(address_of(target), *reversed(shape)))


class _LaidOut(type(ctypes.Structure)):
    """Derives a class's layout in memory from its annotations."""

    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, object]) -> None:
        super().__init__(name, bases, namespace)
        kinds = inspect.get_annotations(cls, eval_str=True)
        cls._fields_ = [(key, SCALARS[kind]) if kind in SCALARS else (f"_{key}", _Link) for key, kind in kinds.items()]
        for key, kind in kinds.items():
            if kind not in SCALARS:
                setattr(cls, key, _Reference(key))


if TYPE_CHECKING:
    # To a type checker a Structure has every attribute, so it would not see a misspelt field.
    _Structure = object
else:

    class _Structure(ctypes.Structure, metaclass=_LaidOut):
        pass


class Record(_Structure):
    """A new one holds zeros. It can be pickled, and `copy.deepcopy` gives one that shares no memory."""

    def __reduce__(self) -> tuple[object, ...]:
        return _restore_record, (type(self), bytes(_memory(self)), vars(self))

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        targets = {name: target.__deepcopy__(memo) for name, target in vars(self).items()}
        return cast(Self, _restore_record(type(self), bytes(_memory(self)), targets))


def _memory(record: Record) -> ctypes.Structure:
    return cast(ctypes.Structure, record)


def _restore_record(kind: type[Record], content: bytes, targets: "dict[str, Target]") -> Record:
    record = cast(Record, cast(type[ctypes.Structure], kind).from_buffer_copy(content))
    for name, target in targets.items():
        setattr(record, name, target)
    return record


class Field(NamedTuple):
    kind: object  # its annotation
    offset: int


@cache
def fields_of(record: type) -> dict[str, Field]:
    """Every field in the order of memory, inherited ones first."""
    bases = [base for base in reversed(record.__mro__) if issubclass(base, Record)]
    kinds = {name: kind for base in bases for name, kind in inspect.get_annotations(base, eval_str=True).items()}
    return {n: Field(kind, getattr(record, n if kind in SCALARS else f"_{n}").offset) for n, kind in kinds.items()}


def size_of(kind: type) -> int:
    return ctypes.sizeof(_c_type(kind))


def describe(kind: object) -> str:
    """A text that changes whenever the layout of `kind`, or of anything that it refers to, does."""
    if origin := get_origin(kind):
        return f"{origin.__name__}[{', '.join(map(describe, get_args(kind)))}]"
    if isinstance(kind, type) and issubclass(kind, Record):
        fields = ", ".join(f"{name}: {describe(field.kind)}" for name, field in fields_of(kind).items())
        return f"{kind.__module__}.{kind.__qualname__}({fields})"
    return repr(kind)


def _c_type(kind: type) -> type[ctypes.Structure]:
    return cast(type[ctypes.Structure], SCALARS.get(kind, kind))


@cache
def _dtype(kind: type) -> np.dtype:
    if kind in SCALARS:
        return np.dtype(SCALARS[kind])
    fields = fields_of(kind)
    if references := [name for name, field in fields.items() if field.kind not in SCALARS]:
        raise TypeError(f"{kind.__name__} cannot be in rows or a grid, since {references[0]} is a reference")
    formats = [_dtype(cast(type, field.kind)) for field in fields.values()]
    offsets = [field.offset for field in fields.values()]
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": size_of(kind)})


@lru_cache(maxsize=512)
def _array_type(kind: type, length: int) -> "type[ctypes.Array[ctypes.Structure]]":
    """Each batch copies all rows of a world, and making their types is most of that work."""
    _dtype(kind)  # refuses a record that holds a reference
    return _c_type(kind) * length


class _Items(Generic[T]):
    """Numbers or records side by side. `array` is the same memory for NumPy."""

    def __init__(self, kind: type[T], *shape: int) -> None:
        self._adopt(kind, shape, bytearray(math.prod(shape) * size_of(kind)))

    def _adopt(self, kind: type[T], shape: tuple[int, ...], memory: bytearray) -> None:
        self.kind, self.shape, self._memory = kind, shape, memory
        self._items = cast(list[T], _array_type(kind, math.prod(shape)).from_buffer(memory))

    @cached_property
    def array(self) -> np.ndarray:
        return np.frombuffer(self._memory, _dtype(self.kind)).reshape(self.shape)

    def __getstate__(self) -> tuple[type[T], tuple[int, ...], bytes]:
        return self.kind, self.shape, bytes(self._memory)

    def __setstate__(self, state: tuple[type[T], tuple[int, ...], bytes]) -> None:
        kind, shape, content = state
        self._adopt(kind, shape, bytearray(content))

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        copied = object.__new__(type(self))
        copied._adopt(self.kind, self.shape, self._memory.copy())
        return copied


class Rows(_Items[T]):
    """`Rows(kind, length)`. Compiled code can index it and take its `len`."""

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __getitem__(self, index: int) -> T:
        return self._items[index]

    def __setitem__(self, index: int, value: T) -> None:
        self._items[index] = value


class Grid(_Items[T]):
    """`Grid(kind, height, width)`, indexed as `grid[row, column]`."""

    @property
    def width(self) -> int:
        return self.shape[1]

    def _place(self, row: int, column: int) -> int:
        if not 0 <= column < self.width:
            raise IndexError(f"column {column} of a grid that is {self.width} wide")
        return row * self.width + column

    def __getitem__(self, cell: tuple[int, int]) -> T:
        return self._items[self._place(*cell)]

    def __setitem__(self, cell: tuple[int, int], value: T) -> None:
        self._items[self._place(*cell)] = value


Target: TypeAlias = Record | _Items[object]


def rows_of(kind: type[T], values: Iterable[T] | np.ndarray) -> Rows[T]:
    """Rows of numbers."""
    listed = values if isinstance(values, np.ndarray) else list(values)
    rows = Rows(kind, len(listed))
    rows.array[:] = listed
    return rows


def grid_of(kind: type[T], values: np.ndarray) -> Grid[T]:
    """A grid of numbers."""
    grid = Grid(kind, *values.shape)
    grid.array[:] = values
    return grid


def address_of(target: Target) -> int:
    """What compiled code takes in place of `target`, which must outlive the call."""
    return ctypes.addressof(cast(ctypes.Structure, target if isinstance(target, Record) else target._items))


def clear(record: Record) -> None:
    """Set every field to zero. It is for records that hold no reference."""
    ctypes.memset(address_of(record), 0, size_of(type(record)))
