"""Two things that processors do well and numba has no word for. LLVM ports them to each."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import inner_kernel

_READ, _KEEP_IN_SECOND_LEVEL, _DATA = 0, 2, 1
MARKS_PER_WORD = _CACHE_LINE = 64


@intrinsic
def marks_as_bits(typing_context: Any, address: Any) -> Any:
    """A word with one bit for each of the 64 bytes at an address, set where the byte is not 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(8), MARKS_PER_WORD)
        marks = builder.load(builder.inttoptr(arguments[0], vector.as_pointer()), align=1)
        return builder.bitcast(builder.icmp_unsigned("!=", marks, vector(None)), ir.IntType(64))

    return types.uint64(types.intp), generate


@intrinsic
def _prefetch_address(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integer = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, integer, integer, integer])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        hints = [integer(hint) for hint in (_READ, _KEEP_IN_SECOND_LEVEL, _DATA)]
        builder.call(function, [builder.inttoptr(arguments[0], cgutils.voidptr_t), *hints])
        return context.get_dummy_value()

    return types.void(types.intp), generate


@inner_kernel
def prefetch_all(field: Array, slots: int) -> None:
    start = types.intp(field.ctypes.data)
    for offset in range(0, slots * field.strides[0], _CACHE_LINE):
        _prefetch_address(start + offset)


@inner_kernel
def prefetch(field: Array, slots: Array) -> None:
    """Ask for memory early. Scattered slots otherwise wait for it one at a time."""
    start, stride = types.intp(field.ctypes.data), field.strides[0]
    for slot in slots:
        _prefetch_address(start + slot * stride)
