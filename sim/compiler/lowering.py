"""Teaches numba to read and write records, rows and grids.

numba's own records have one size for all plants, and its arrays cannot be fields. This is its low-level
extension interface, which it ships without types; tests/sim/test_records.py pins what we rely on.
"""

# pyright: reportAttributeAccessIssue=false, reportArgumentType=false, reportCallIssue=false
# pyright: reportReturnType=false, reportAssignmentType=false

import operator
import os
from collections.abc import Callable, Sequence
from typing import TypeAlias, get_args, get_origin

from llvmlite import ir
from numba import from_dtype, types
from numba.core.base import BaseContext
from numba.core.cgutils import get_or_insert_function, memset, raw_memcpy, unpack_tuple
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate, Signature
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)
from numpy import dtype

from .assumptions import OneMoreThan, assumed
from .records import SCALARS, Grid, Record, Rows, clear, fields_of, size_of

# For tests and debugging: compiled code checks every index, and is kept apart from the usual build.
CHECKS_BOUNDS = os.environ.get("OMICP_CHECK_BOUNDS", "0") not in ("", "0")

_BYTE, _WORD = ir.IntType(8), ir.IntType(64)
_ADDRESS = _BYTE.as_pointer()
_LINK = ir.LiteralStructType([_ADDRESS, _WORD, _WORD] if CHECKS_BOUNDS else [_ADDRESS, _WORD])  # as records._Link
_LONGEST_MESSAGE = 400

Typer: TypeAlias = Callable[..., types.Type | Signature | None]
Arguments: TypeAlias = Sequence[ir.Value]


class _Declared(types.Type):
    """Stands for a record of class `kind`, or for rows or a grid of `kind`."""

    def __init__(self, kind: type) -> None:
        self.kind = kind
        super().__init__(f"{type(self).__name__}({kind.__module__}.{kind.__qualname__})")

    @property
    def key(self) -> type:  # pyright: ignore[reportIncompatibleMethodOverride]
        return self.kind


class RecordType(_Declared):
    pass


class RowsType(_Declared):
    pass


class GridType(_Declared):
    pass


def numba_type(annotation: object) -> types.Type:
    if annotation is None:
        return types.void
    if annotation in SCALARS:
        return from_dtype(dtype(SCALARS[annotation]))
    if get_origin(annotation) in (Rows, Grid):
        return (RowsType if get_origin(annotation) is Rows else GridType)(*get_args(annotation))
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return RecordType(annotation)
    raise TypeError(f"compiled code takes numbers and records, not {annotation!r}")


@register_model(RecordType)
@register_model(RowsType)
@register_model(GridType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: object, declared: _Declared) -> None:
        super().__init__(manager, declared, _ADDRESS if isinstance(declared, RecordType) else _LINK)


def _at(builder: ir.IRBuilder, address: ir.Value, offset: ir.Value, kind: ir.Type) -> ir.Value:
    return builder.bitcast(builder.gep(address, [offset], inbounds=True), kind.as_pointer())


def _set_apart(builder: ir.IRBuilder, access: ir.Instruction, name: str) -> None:
    """Tell LLVM that only accesses of the same name can overlap, so that a store does not spoil all it has read."""
    metadata = builder.module.add_metadata
    node = metadata([name, metadata(["omicp"]), _WORD(0)])
    access.set_metadata("tbaa", metadata([node, node, _WORD(0)]))


def _load(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, address: ir.Value, offset: ir.Value, name: str
) -> ir.Value:
    model = context.data_model_manager[kind]
    value = builder.load(_at(builder, address, offset, model.get_data_type()))
    _set_apart(builder, value, name)
    return model.from_data(builder, value)


def _load_fixed(builder: ir.IRBuilder, kind: ir.Type, address: ir.Value, offset: int) -> ir.Value:
    """For a reference, which stays as it is for as long as compiled code runs."""
    value = builder.load(_at(builder, address, _WORD(offset), kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _store(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, value: ir.Value, pointer: ir.Value, name: str
) -> None:
    model = context.data_model_manager[kind]
    typed = builder.bitcast(pointer, model.get_data_type().as_pointer())
    _set_apart(builder, builder.store(model.as_data(builder, value), typed), name)


def _owner(record: type, field: str) -> str:
    """An inherited field is the same one in a subclass."""
    bases = [base for base in record.__mro__ if issubclass(base, Record) and field in fields_of(base)]
    return f"{bases[-1].__name__}.{field}"


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> types.Type | None:  # pyright: ignore
        field = fields_of(record.kind).get(name)
        return field and numba_type(field.kind)


@infer_getattr
class _Width(AttributeTemplate):
    key = GridType

    def resolve_width(self, grid: GridType) -> types.Type:
        return types.int64


@lower_getattr_generic(GridType)
def _get_width(context: BaseContext, builder: ir.IRBuilder, grid: GridType, link: ir.Value, name: str) -> ir.Value:
    return builder.extract_value(link, 1)


@lower_getattr_generic(RecordType)
def _get_field(
    context: BaseContext, builder: ir.IRBuilder, record: RecordType, address: ir.Value, name: str
) -> ir.Value:
    field = fields_of(record.kind)[name]
    kind = numba_type(field.kind)
    known = assumed.get().fields.get(record.kind, {}).get(name)
    if isinstance(known, OneMoreThan):
        return builder.add(_get_field(context, builder, record, address, known.field), _WORD(1), flags=["nsw"])
    if known is not None:
        return context.get_constant(kind, known)
    if not isinstance(kind, _Declared):
        return _load(context, builder, kind, address, _WORD(field.offset), _owner(record.kind, name))
    target = _load_fixed(builder, _ADDRESS, address, field.offset)
    if isinstance(kind, RecordType):
        return target
    link = builder.insert_value(_LINK(ir.Undefined), target, 0)
    for place in range(1, len(_LINK)):
        extent = _load_fixed(builder, _WORD, address, field.offset + place * size_of(int))
        link = builder.insert_value(link, extent, place)
    return link


@lower_setattr_generic(RecordType)
def _set_field(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments, name: str
) -> None:
    (record, given), (address, value) = signature.args, arguments
    field = fields_of(record.kind)[name]
    if field.kind not in SCALARS:
        raise TypeError(f"only Python can set the reference {record.kind.__name__}.{name}")
    kind, pointer = numba_type(field.kind), _at(builder, address, _WORD(field.offset), _BYTE)
    _store(context, builder, kind, context.cast(builder, value, given, kind), pointer, _owner(record.kind, name))


def _index_type(items: types.Type, index: types.Type) -> types.Type | None:
    if isinstance(items, RowsType) and isinstance(index, types.Integer):
        return types.int64
    is_pair = isinstance(index, types.BaseTuple) and len(index) == 2
    if isinstance(items, GridType) and is_pair and all(isinstance(each, types.Integer) for each in index.types):
        return types.UniTuple(types.int64, 2)
    return None


def _text(builder: ir.IRBuilder, text: str) -> ir.Value:
    return cpu_target.target_context.insert_const_string(builder.module, text)


def _out_of_range(module: ir.Module) -> ir.Function:
    """It ends the process, since no exception can leave machine code."""
    function = get_or_insert_function(module, ir.FunctionType(ir.VoidType(), [_WORD, _WORD, _ADDRESS]), "out_of_range")
    if function.is_declaration:
        function.linkage = "linkonce_odr"
        function.attributes.add("noinline")
        builder = ir.IRBuilder(function.append_basic_block())
        message = builder.alloca(_BYTE, size=_LONGEST_MESSAGE)
        wording = _text(builder, "index %lld is out of range for a length of %lld: %s")
        write = ir.FunctionType(ir.IntType(32), [_ADDRESS, _WORD, _ADDRESS], var_arg=True)
        arguments = [message, _WORD(_LONGEST_MESSAGE), wording, *function.args]
        builder.call(get_or_insert_function(module, write, "PyOS_snprintf"), arguments)
        stop = ir.FunctionType(ir.VoidType(), [_ADDRESS])
        builder.call(get_or_insert_function(module, stop, "Py_FatalError"), [message])
        builder.unreachable()
    return function


def _check_bounds(builder: ir.IRBuilder, items: _Declared, link: ir.Value, index: ir.Value) -> None:
    place = _text(builder, f"{items} in {builder.module.name.partition('$')[0]}")
    column_and_row = reversed(unpack_tuple(builder, index)) if isinstance(items, GridType) else [index]
    for dimension, each in enumerate(column_and_row, start=1):
        length = builder.extract_value(link, dimension)
        with builder.if_then(builder.icmp_unsigned(">=", each, length), likely=False):
            builder.call(_out_of_range(builder.module), [each, length, place])
            builder.unreachable()


def _item_pointer(builder: ir.IRBuilder, items: _Declared, link: ir.Value, index: ir.Value) -> ir.Value:
    if CHECKS_BOUNDS:
        _check_bounds(builder, items, link, index)
    if isinstance(items, GridType):
        row_start = builder.mul(builder.extract_value(index, 0), builder.extract_value(link, 1))
        index = builder.add(row_start, builder.extract_value(index, 1))
    return _at(builder, builder.extract_value(link, 0), builder.mul(index, _WORD(size_of(items.kind))), _BYTE)


@type_callable(operator.getitem)
def _type_get_item(context: object) -> Typer:
    def typer(items: _Declared, index: types.Type) -> Signature | None:
        place = _index_type(items, index)
        return None if place is None else numba_type(items.kind)(items, place)

    return typer


@lower_builtin(operator.getitem, RowsType, types.Integer)
@lower_builtin(operator.getitem, GridType, types.BaseTuple)
def _get_item(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> ir.Value:
    pointer, kind = _item_pointer(builder, signature.args[0], *arguments), signature.return_type
    return pointer if isinstance(kind, RecordType) else _load(context, builder, kind, pointer, _WORD(0), str(kind))


@type_callable(operator.setitem)
def _type_set_item(context: object) -> Typer:
    def typer(items: _Declared, index: types.Type, value: types.Type) -> Signature | None:
        place = _index_type(items, index)
        return None if place is None else types.void(items, place, numba_type(items.kind))

    return typer


@lower_builtin(operator.setitem, RowsType, types.Integer, types.Any)
@lower_builtin(operator.setitem, GridType, types.BaseTuple, types.Any)
def _set_item(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> ir.Value:
    (items, _, kind), (link, index, value) = signature.args, arguments
    pointer = _item_pointer(builder, items, link, index)
    if isinstance(kind, RecordType):
        raw_memcpy(builder, pointer, value, _WORD(1), size_of(kind.kind))
    else:
        _store(context, builder, kind, value, pointer, str(kind))
    return context.get_dummy_value()


@type_callable(len)
def _type_length(context: object) -> Typer:
    return lambda rows: types.int64 if isinstance(rows, RowsType) else None


@lower_builtin(len, RowsType)
def _length(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> ir.Value:
    return builder.extract_value(arguments[0], 1)


@type_callable(clear)
def _type_clear(context: object) -> Typer:
    return lambda record: types.void if isinstance(record, RecordType) else None


@lower_builtin(clear, RecordType)
def _clear(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> ir.Value:
    memset(builder, arguments[0], _WORD(size_of(signature.args[0].kind)), 0)
    return context.get_dummy_value()


@intrinsic
def _call_at(typing: object, function: types.Type, record: RecordType, table: types.Type) -> tuple[Signature, object]:
    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> ir.Value:
        kind = ir.FunctionType(ir.VoidType(), [_ADDRESS, _ADDRESS])
        pointers = [arguments[1], builder.inttoptr(arguments[2], _ADDRESS)]
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.void(types.int64, record, types.int64), emit


# In compiled code: call the compiled function at an address with a record, and with the record at another address.
call_at: Callable[[int, Record, int], None] = _call_at
