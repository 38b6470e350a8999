"""Compiles a user's method, so that no mistake in it can corrupt a run or keep it from ending.

The object's attributes become a record, so other values need no new machine code. Its globals are frozen into the
code, so they are part of the key under which it is remembered.
"""

import dis
import inspect
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from types import CellType, CodeType, FunctionType, ModuleType
from typing import NoReturn, TypeVar

import numpy as np
from llvmlite.ir import IRBuilder, Value
from numba import njit, types
from numba.core.base import BaseContext
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError
from numba.core.typing.templates import Signature
from numba.extending import intrinsic

from .digest import CodeWalk, package_of
from .guards import guarded_pipeline
from .precompiled import load_precompiled
from .records import Record, Rows, size_of
from .views import teach_numba

T = TypeVar("T")

_MODULES = ("math", "numpy")
_NOT_COMPILED = {  # instructions, and built-in functions
    "PUSH_EXC_INFO": "`try` and `with` cannot be compiled; test the condition first",
    "STORE_GLOBAL": "a global cannot be changed; keep that in an attribute of self",
    "DELETE_FAST": "`del` cannot be compiled; leave it out",
    "IMPORT_NAME": "move this import to the top of the file",
    "super": "super() cannot be compiled; give the inherited method another name",
    "getattr": "getattr() cannot be compiled; name the attribute",
}
_OWN_RANDOM_NUMBERS = "NumPy's random numbers would differ from run to run; use plant.random()"
_ATTRIBUTE_STEPS = ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR")


class Word(Record):
    bits: int


@intrinsic
def _reinterpret(typing: object, first: types.Type, layout: types.DType) -> tuple[Signature, object]:
    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, values: Sequence[Value]) -> object:
        return builder.bitcast(values[0], context.get_value_type(layout.dtype))

    return layout.dtype(first, layout), emit


# In compiled code: the record of this layout whose memory begins at a word.
record_at: Callable[[Word, np.dtype], object] = _reinterpret  # pyright: ignore[reportAssignmentType]


class NotCompilable(Exception):
    """The message has the cause, and the place if that is known."""


def _refuse(cause: str, code: CodeType, line: int | None = None) -> NoReturn:
    raise NotCompilable(f"{cause} ({code.co_filename}, line {line or code.co_firstlineno})")


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    """Its instructions, with those of its lambdas and comprehensions."""
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            if inner.co_name == "<genexpr>":
                _refuse("a generator cannot be compiled; write a loop, or put it in square brackets", inner)
            if not inner.co_name.startswith("<"):
                _refuse(f"move the function {inner.co_name} out of {code.co_name}", inner)
            yield from _steps(inner)


def _as_field(value: object) -> np.ndarray | None:
    """A number, or an array of them, in the widths that Python computes with."""
    if isinstance(value, bool | np.bool_):
        return np.array(value, bool)
    if isinstance(value, Integral):
        return np.array(value, np.int64) if abs(int(value)) < 2**63 else None
    if isinstance(value, Real):
        return np.array(value, np.float64)
    if isinstance(value, tuple) and all(isinstance(item, Real) for item in value):
        value = np.array(value)
    return value if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.size else None


def _is_library_function(value: object) -> bool:
    module = "numpy" if isinstance(value, np.ufunc) else str(getattr(value, "__module__", ""))
    return callable(value) and package_of(module) in _MODULES


class Method:
    """A method of one object, with every function, attribute and global that it reaches, all checked."""

    def __init__(self, owner: object, name: str) -> None:
        self._owner = owner
        self._members: dict[str, FunctionType | property | staticmethod[..., object]] = {}
        held = {name: _as_field(value) for name, value in getattr(owner, "__dict__", {}).items()}
        self._fields = {name: field for name, field in held.items() if field is not None}
        self._reached: dict[FunctionType, dict[str, object]] = {}
        self._name = name
        self._used: dict[int, str] = {}  # arrays, by identity
        self._note_attribute(name, ())
        self._tuples = [name for name in self._fields if isinstance(getattr(owner, name), tuple)]

    @property
    def layout(self) -> np.dtype:
        """Of the object's attributes."""
        fields = [(name, value.dtype, value.shape) for name, value in self._fields.items()]
        return np.dtype(fields or [("nothing", bool)], align=True)

    def attributes(self) -> Rows[Word]:
        """A record of that layout, with the object's values."""
        words = Rows(Word, math.ceil(self.layout.itemsize / size_of(Word)))
        record = np.frombuffer(words.array.data, self.layout, count=1)
        for name, value in self._fields.items():
            record[name] = value
        return words

    @property
    def key(self) -> str:
        """Equal for two methods if one's machine code can serve the other."""
        return CodeWalk(lambda module: package_of(module) not in _MODULES).digest(
            (self.layout, self._tuples, self._members)
        )

    def _note_attribute(self, name: str, callers: tuple[FunctionType, ...]) -> None:
        member = inspect.getattr_static(self._owner, name, None)
        if isinstance(member, FunctionType | property | staticmethod):
            self._members[name] = member
            self._note_function(_function_of(member), callers)
        elif not hasattr(self._owner, name):
            _refuse(f"self.{name} has no value; give it one in __init__", callers[-1].__code__)
        elif (field := _as_field(getattr(self._owner, name))) is None:
            kind = type(getattr(self._owner, name)).__name__
            _refuse(f"self.{name} is a {kind}; use a number, or a NumPy array of numbers", callers[-1].__code__)
        elif field is getattr(self._owner, name) and (other := self._used.setdefault(id(field), name)) != name:
            _refuse(f"self.{name} and self.{other} are one array; give each its own copy", callers[-1].__code__)
        else:
            self._fields[name] = field

    def _note_function(self, function: FunctionType, callers: tuple[FunctionType, ...]) -> None:
        code = function.__code__
        if function in callers:  # too deep a recursion would end the whole process
            _refuse(f"{code.co_name} calls itself; use a loop", code)
        if function in self._reached:
            return
        self._reached[function], callers = {}, (*callers, function)
        closed = dict(zip(code.co_freevars, (cell.cell_contents for cell in function.__closure__ or ()), strict=True))
        is_method = any(
            _function_of(member) is function for member in self._members.values() if type(member) is not staticmethod
        )
        own_name, before, is_after_numpy = code.co_varnames[0] if is_method else None, None, False
        for step in _steps(code):
            line = step.positions and step.positions.lineno
            if step.opname in _NOT_COMPILED:
                _refuse(_NOT_COMPILED[step.opname], code, line)
            if step.opname in _ATTRIBUTE_STEPS and own_name and before == own_name:
                self._note_attribute(step.argval, callers)
            elif step.opname in _ATTRIBUTE_STEPS and step.argval.startswith("_"):
                _refuse(f"{step.argval} is private", code, line)
            elif step.opname in _ATTRIBUTE_STEPS and step.argval == "random" and is_after_numpy:
                _refuse(_OWN_RANDOM_NUMBERS, code, line)
            elif step.opname == "LOAD_GLOBAL" and step.argval in _NOT_COMPILED:
                _refuse(_NOT_COMPILED[step.argval], code, line)
            elif step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__:
                self._note_global(step.argval, function.__globals__[step.argval], callers, line)
            elif step.opname == "LOAD_DEREF" and step.argval in closed:
                self._note_global(step.argval, closed[step.argval], callers, line)
            if step.opname != "EXTENDED_ARG":
                before = _variable_loaded(step, before)
                is_after_numpy = step.opname == "LOAD_GLOBAL" and function.__globals__.get(step.argval) is np

    def _note_global(self, name: str, value: object, callers: tuple[FunctionType, ...], line: int | None) -> None:
        value = value.py_func if isinstance(value, Dispatcher) else value
        self._reached[callers[-1]][name] = value
        if str(getattr(value, "__module__", "")).startswith("numpy.random"):
            _refuse(_OWN_RANDOM_NUMBERS, callers[-1].__code__, line)
        if _is_library_function(value) or (isinstance(value, type) and issubclass(value, Exception)):
            return
        if isinstance(value, FunctionType):
            self._note_function(value, callers)
        elif isinstance(value, ModuleType):
            if value.__name__ not in _MODULES:
                cause = f"of modules, only math and numpy can be used; write `from {value.__name__} import ...`"
                _refuse(cause, callers[-1].__code__, line)
        elif not isinstance(value, str) and _as_field(value) is None:
            cause = f"{name} is a {type(value).__name__}; a global must be a function, a number or a NumPy array"
            _refuse(cause, callers[-1].__code__, line)

    def compile(self, use: Callable[[Dispatcher], T]) -> T:
        """`use` gets the method as a function of the record and its other arguments, and makes numba compile it."""
        teach_numba()
        load_precompiled()
        members: dict[str, tuple[type, Dispatcher]] = {}
        pipeline, copies = guarded_pipeline(members, self._tuples), {}

        def copy_of(function: FunctionType) -> Dispatcher:
            if function not in copies:
                used = {
                    name: copy_of(value) if isinstance(value, FunctionType) and value in self._reached else value
                    for name, value in self._reached[function].items()
                }
                guarded = njit(boundscheck=True, pipeline_class=pipeline, no_cpython_wrapper=True)  # pyright: ignore[reportCallIssue]
                copies[function] = guarded(_with_globals(function, used))
            return copies[function]

        members |= {name: (type(member), copy_of(_function_of(member))) for name, member in self._members.items()}
        try:
            return use(members[self._name][1])
        except Exception as error:
            raise NotCompilable(self._gist(error)) from error

    def _gist(self, error: Exception) -> str:
        """numba explains at length, from the outermost call inward; the cause comes just before the first place."""
        text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        files = {function.__code__.co_filename.replace("\\", "/").rpartition("/")[2] for function in self._reached}
        places = [
            (file, line) for file, line in re.findall(r'File "(.+?)", line (\d+)', text) if file.endswith(tuple(files))
        ]
        lines = [line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in ")]
        cause = lines[0].rstrip(":.") if lines else type(error).__name__
        if not isinstance(error, NumbaError):
            cause = f"{type(error).__name__}: {cause}"
        return cause + (f" ({places[0][0]}, line {places[0][1]})" if places else "")


def _variable_loaded(step: dis.Instruction, before: str | None) -> str | None:
    """The local variable that is on top of the stack after this instruction, if one is."""
    if step.opname == "COPY":  # as in `self.count += 1`
        return before
    if "LOAD_FAST" in step.opname or step.opname == "LOAD_DEREF":
        return step.argval[-1] if isinstance(step.argval, tuple) else step.argval
    return None


def _function_of(member: "FunctionType | property | staticmethod[..., object]") -> FunctionType:
    function = member.fget if isinstance(member, property) else getattr(member, "__func__", member)
    if not isinstance(function, FunctionType):
        raise NotCompilable(f"{member!r} is no plain function")
    return function


def _with_globals(function: FunctionType, used: Mapping[str, object]) -> FunctionType:
    code = function.__code__
    closure = tuple(CellType(used.get(name)) for name in code.co_freevars)
    return FunctionType(code, {"__name__": __name__, **used}, code.co_name, function.__defaults__, closure)
