"""Turning plain arithmetic into machine code that works on several plants at once.

The equations are ordinary Python. Run on a `Lanes` in place of a number, each operation writes one
vector instruction. Terms that a scenario lacks fold away, so what is left is the loop that one
would write by hand for those species, and it is ready in a fraction of a second.
"""

from collections.abc import Callable, Sequence
from functools import cache
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import is_jitted

LANES = 8
NUMBER = ir.DoubleType()
VECTOR = ir.VectorType(NUMBER, LANES)
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"maximum": ">", "minimum": "<"}
_C_LIBRARY = {"exp": "exp", "expm1": "expm1", "log1p": "log1p", "power": "pow"}
_LANE = [ir.Constant(ir.IntType(32), lane) for lane in range(LANES)]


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
    """A number for each of `LANES` plants, yet to be worked out."""

    def __init__(self, writer: "Writer", value: Any) -> None:
        self.writer, self.value = writer, value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        return self.writer.apply(ufunc.__name__, inputs)


class Writer:
    """Writes one function. Its arguments are addresses and numbers, and it returns a number."""

    def __init__(self, module: ir.Module, name: str, arguments: list[ir.Type]) -> None:
        function = ir.Function(module, ir.FunctionType(NUMBER, arguments), name)
        function.attributes.add("nounwind")
        function.attributes.alignstack = 64  # or each spilled vector would straddle two cache lines
        self.arguments, self.code = function.args, ir.IRBuilder(function.append_basic_block())

    def apply(self, operation: str, inputs: tuple[Any, ...]) -> Any:
        if (folded := _fold(operation, *inputs)) is not None:
            return folded
        code, values = self.code, [self.vector(value) for value in inputs]
        if operation in _ARITHMETIC:
            result = getattr(code, _ARITHMETIC[operation])(*values, flags=["contract"])
        elif operation in _COMPARISONS:
            result = code.select(code.fcmp_ordered(_COMPARISONS[operation], *values), *values)
        elif operation == "negative":
            result = code.fneg(*values)
        else:
            result = self._lane_by_lane(_C_LIBRARY[operation], values)
        return Lanes(self, result)

    def vector(self, value: Any) -> Any:
        return value.value if isinstance(value, Lanes) else VECTOR([float(value)] * LANES)

    def spread(self, number: Any) -> Lanes:
        """The same number in every lane."""
        first = self.code.insert_element(VECTOR(None), number, _LANE[0])
        everywhere = ir.VectorType(_LANE[0].type, LANES)(None)
        return Lanes(self, self.code.shuffle_vector(first, first, everywhere))

    def pointer(self, address: Any, offset: Any, kind: ir.Type = VECTOR) -> Any:
        offset = address.type(offset) if isinstance(offset, int) else offset
        return self.code.inttoptr(self.code.add(address, offset), kind.as_pointer())

    def load(self, pointer: Any) -> Lanes:
        return Lanes(self, self.code.load(pointer, align=8))

    def store(self, value: Any, pointer: Any) -> None:
        self.code.store(self.vector(value), pointer, align=8)

    def repeat(
        self,
        body: Callable[[list[Any], Any], list[Any]],
        carried: list[Any],
        numbers: Sequence[float],
    ) -> list[Any]:
        """A loop of `carried = body(carried, number)`. Unrolled, it outgrows the registers."""
        code, kind = self.code, ir.ArrayType(NUMBER, len(numbers))
        table = ir.GlobalVariable(code.module, kind, code.module.get_unique_name("numbers"))
        table.initializer, table.global_constant, table.linkage = kind(numbers), True, "private"
        before, inside, after = code.block, code.append_basic_block(), code.append_basic_block()
        code.branch(inside)
        code.position_at_end(inside)
        turn, *values = (code.phi(kind) for kind in [_LANE[0].type] + [VECTOR] * len(carried))
        number = self.spread(code.load(code.gep(table, [_LANE[0], turn])))
        results = body([Lanes(self, value) for value in values], number)
        for value, first, later in zip(values, carried, results, strict=True):
            value.add_incoming(self.vector(first), before)
            value.add_incoming(self.vector(later), inside)
        turn.add_incoming(_LANE[0], before)
        turn.add_incoming(following := code.add(turn, _LANE[1]), inside)
        code.cbranch(code.icmp_signed("<", following, turn.type(len(numbers))), inside, after)
        code.position_at_end(after)
        return results

    def largest(self, lanes: Any) -> Any:
        """One number. Halves are compared until a single lane is left."""
        for half in (LANES >> shift for shift in range(1, LANES.bit_length())):
            order = ir.VectorType(_LANE[0].type, LANES)([lane ^ half for lane in range(LANES)])
            value = self.vector(lanes)
            lanes = self.apply(
                "maximum", (lanes, Lanes(self, self.code.shuffle_vector(value, value, order)))
            )
        return self.code.extract_element(self.vector(lanes), _LANE[0])

    def in_every_lane(self, comparison: str, left: Any, right: Any) -> Any:
        """Whether it holds. It never does of a NaN."""
        holds = self.code.fcmp_ordered(comparison, self.vector(left), self.vector(right))
        bits = ir.IntType(LANES)
        return self.code.icmp_unsigned("==", self.code.bitcast(holds, bits), bits(-1))

    def _lane_by_lane(self, name: str, values: list[Any]) -> Any:
        module, result = self.code.module, VECTOR(None)
        kind = ir.FunctionType(NUMBER, [NUMBER] * len(values))
        function = module.globals.get(name) or ir.Function(module, kind, name)
        for lane in _LANE:
            numbers = [self.code.extract_element(value, lane) for value in values]
            result = self.code.insert_element(result, self.code.call(function, numbers), lane)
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


def compile_module(module: ir.Module) -> llvm.ExecutionEngine:
    """Its functions last as long as the engine that is returned."""
    from numba.core.registry import cpu_target

    with global_compiler_lock:
        # numba's choice of processor, which also makes the C library's functions known.
        triple, processor, features = cpu_target.target_context.codegen().magic_tuple()
        target = llvm.Target.from_triple(triple)
        machine = target.create_target_machine(processor, features, opt=2, jit=True)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(module)), machine)
        engine.finalize_object()
    return engine
