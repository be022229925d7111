"""Turning plain arithmetic into machine code that works on several plants at once.

The equations are ordinary Python. Run on a `Lanes` in place of a number, each operation writes one
vector instruction. Terms that a scenario lacks fold away, so what is left is the loop that one
would write by hand for those species, and it is ready in a fraction of a second.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, reduce
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import is_jitted

GROUP = 16  # plants that take their steps together, a vector's worth at a time
NUMBER, ADDRESS, _LANE = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_ROW_BYTES = 8 * GROUP
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"maximum": ">", "minimum": "<"}
_C_LIBRARY = {"exp": "exp", "expm1": "expm1", "log1p": "log1p", "power": "pow"}


@cache
def elementwise(rule: Any) -> Callable[..., Any]:
    """A rule's own code, made to take NumPy arrays or `Lanes` where it took numbers."""
    function = rule.py_func
    names = {"max": np.maximum, "min": np.minimum, "math": np}
    for name in function.__code__.co_names:
        if name not in names and name in function.__globals__:
            found = function.__globals__[name]
            names[name] = elementwise(found) if is_jitted(found) else found
    return FunctionType(function.__code__, names)


class Lanes(np.lib.mixins.NDArrayOperatorsMixin):
    """A number for each plant of a vector, yet to be worked out. A `steady` one suits them all."""

    def __init__(self, writer: "Writer", value: Any, *, steady: bool = False) -> None:
        self.writer, self.value, self.steady = writer, value, steady

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        return self.writer.apply(ufunc.__name__, inputs)


class Rows:
    """Amounts for a whole group, in memory. Each use reaches those of the vector in hand.

    Left to hold so many in registers, the compiler spends half its instructions on shuffling them.
    """

    def __init__(self, writer: "Writer", addresses: Sequence[Any]) -> None:
        self._writer, self._addresses = writer, addresses

    def load(self) -> list[Any]:
        writer = self._writer
        return [Lanes(writer, writer.code.load(self._place(at), align=8)) for at in self._addresses]

    def store(self, values: Iterable[Any]) -> None:
        for address, value in zip(self._addresses, values, strict=True):
            self._writer.code.store(self._writer.vector(value), self._place(address), align=8)

    def copy(self, index: Any) -> "Rows":
        """Of spare rows that have several copies. `index` may be the turn of a loop."""
        code, index = self._writer.code, ADDRESS(index) if isinstance(index, int) else index
        offset = code.mul(index, ADDRESS(len(self._addresses) * _ROW_BYTES))
        first = code.add(self._addresses[0], offset)
        places = [code.add(first, ADDRESS(row * _ROW_BYTES)) for row in range(len(self._addresses))]
        return Rows(self._writer, places)

    def _place(self, address: Any) -> Any:
        code = self._writer.code
        pointer = code.inttoptr(address, self._writer.kind.as_pointer())
        return code.gep(pointer, [self._writer.in_hand])


class Writer:
    """Writes one function. Its arguments are addresses and numbers, and it returns a number."""

    def __init__(self, module: ir.Module, name: str, arguments: list[ir.Type]) -> None:
        function = ir.Function(module, ir.FunctionType(NUMBER, arguments), name)
        function.attributes.add("nounwind")
        self.arguments, self.in_hand = function.args, None
        self.kind = ir.VectorType(NUMBER, lanes_in_a_vector())
        # What is steady is worked out once, at the outset.
        self.outset, self.code = (ir.IRBuilder(function.append_basic_block()) for _ in range(2))
        self.outset.position_before(self.outset.branch(self.code.block))

    def apply(self, operation: str, inputs: tuple[Any, ...]) -> Any:
        if (folded := _fold(operation, *inputs)) is not None:
            return folded
        steady = all(value.steady for value in inputs if isinstance(value, Lanes))
        code, values = self.outset if steady else self.code, [*map(self.vector, inputs)]
        if operation in _ARITHMETIC:
            result = getattr(code, _ARITHMETIC[operation])(*values, flags=["contract"])
        elif operation in _COMPARISONS:
            result = code.select(code.fcmp_ordered(_COMPARISONS[operation], *values), *values)
        elif operation == "negative":
            result = code.fneg(*values)
        else:
            result = self._lane_by_lane(code, _C_LIBRARY[operation], values)
        return Lanes(self, result, steady=steady)

    def vector(self, value: Any) -> Any:
        if isinstance(value, Lanes):
            return value.value
        return self.kind([float(value)] * self.kind.count)

    def steady(self, number: Any) -> Lanes:
        """An argument, in every lane."""
        first = self.outset.insert_element(self.kind(None), number, _LANE(0))
        everywhere = ir.VectorType(_LANE, self.kind.count)(None)
        return Lanes(self, self.outset.shuffle_vector(first, first, everywhere), steady=True)

    def figure(self, address: Any, offset: int) -> Lanes:
        """A number in memory, in every lane."""
        place = self.outset.add(address, ADDRESS(offset))
        return self.steady(self.outset.load(self.outset.inttoptr(place, NUMBER.as_pointer())))

    def rows(self, address: Any, stride: Any, indices: Iterable[int]) -> Rows:
        code = self.outset
        return Rows(self, [code.add(address, code.mul(stride, ADDRESS(row))) for row in indices])

    def spare_rows(self, count: int, copies: int = 1) -> Rows:
        room = self.outset.alloca(ir.ArrayType(NUMBER, copies * count * GROUP))
        room.align = 64
        return self.rows(self.outset.ptrtoint(room, ADDRESS), ADDRESS(_ROW_BYTES), range(count))

    @contextmanager
    def repeat(self, turns: int) -> Iterator[Any]:
        code, before = self.code, self.code.block
        code.branch(inside := code.append_basic_block())
        code.position_at_end(inside)
        turn = code.phi(ADDRESS)
        yield turn
        turn.add_incoming(ADDRESS(0), before)
        turn.add_incoming(following := code.add(turn, ADDRESS(1)), code.block)
        after = code.append_basic_block()
        code.cbranch(code.icmp_signed("<", following, ADDRESS(turns)), inside, after)
        code.position_at_end(after)

    @contextmanager
    def for_each_vector(self) -> Iterator[None]:
        """The processor overlaps these turns, since they do not wait for one another."""
        with self.repeat(GROUP // self.kind.count) as self.in_hand:
            yield

    def largest(self, rows: Rows) -> Any:
        """One number, of a row that has no NaN. Halves are compared until one lane is left."""
        lanes, width = [], self.kind.count
        for index in range(GROUP // width):
            self.in_hand = ADDRESS(index)
            lanes += rows.load()
        most = reduce(np.maximum, lanes)
        for half in (width >> shift for shift in range(1, width.bit_length())):
            order = ir.VectorType(_LANE, width)([lane ^ half for lane in range(width)])
            swapped = self.code.shuffle_vector(most.value, most.value, order)
            most = self.apply("maximum", (most, Lanes(self, swapped)))
        return self.code.extract_element(most.value, _LANE(0))

    def unless(self, otherwise: float, value: Any, *tests: tuple[Any, str, Any]) -> Lanes:
        """`value` in the lanes where each comparison holds, as it never does of a NaN."""
        chosen = self.vector(value)
        for left, comparison, right in tests:
            holds = self.code.fcmp_ordered(comparison, self.vector(left), self.vector(right))
            chosen = self.code.select(holds, chosen, self.vector(otherwise))
        return Lanes(self, chosen)

    def _lane_by_lane(self, code: ir.IRBuilder, name: str, values: list[Any]) -> Any:
        module, result = code.module, self.kind(None)
        kind = ir.FunctionType(NUMBER, [NUMBER] * len(values))
        function = module.globals.get(name) or ir.Function(module, kind, name)
        for lane in map(_LANE, range(self.kind.count)):
            numbers = [code.extract_element(value, lane) for value in values]
            result = code.insert_element(result, code.call(function, numbers), lane)
        return result


def _fold(operation: str, left: Any, right: Any = None) -> Any:
    """The answer, if a plain 0 or 1 gives it away."""

    def equals(value: Any, number: int) -> bool:
        return not isinstance(value, Lanes) and value == number

    if operation in ("multiply", "divide") and (equals(left, 0) or equals(right, 1)):
        return left
    if operation == "multiply" and (equals(right, 0) or equals(left, 1)):
        return right
    if operation in ("add", "subtract") and equals(right, 0):
        return left
    return right if operation == "add" and equals(left, 0) else None


def _processor() -> tuple[str, str, str]:
    """numba's choice: its family, name and features. That also makes the C library known."""
    from numba.core.registry import cpu_target

    with global_compiler_lock:
        return cpu_target.target_context.codegen().magic_tuple()


def lanes_in_a_vector() -> int:
    return 8 if "+avx512f" in _processor()[2] else 4


def compile_module(module: ir.Module) -> llvm.ExecutionEngine:
    """Its functions last as long as the engine that is returned."""
    triple, processor, features = _processor()
    with global_compiler_lock:
        target = llvm.Target.from_triple(triple)
        machine = target.create_target_machine(processor, features, opt=2, jit=True)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(module)), machine)
        engine.finalize_object()
    return engine
