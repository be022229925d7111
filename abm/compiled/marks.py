"""Turning a word's worth of marks, a byte each, into a list of the marked slots."""

from typing import Any

from llvmlite import ir
from numba import types, uint64
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from talhao.abm.compiled.processor import Pointer

MARKS_PER_WORD = 64
_AT_ONCE = 16  # slots in a vector
_BYTES, _SLOT = ir.VectorType(ir.IntType(8), MARKS_PER_WORD), ir.IntType(32)


@intrinsic
def list_marked(typing_context: Any, marks: Any, picked: Any, first: Any) -> Any:
    """Marks stand for the slots from `first` on. It counts them, and may write a word's worth."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        marks, picked, first = arguments
        loaded = builder.load(builder.bitcast(marks, _BYTES.as_pointer()), align=1)
        marked = builder.icmp_unsigned("!=", loaded, _BYTES(None))
        bits = builder.bitcast(marked, ir.IntType(64))
        count = builder.ctpop(bits)
        if "+avx512vbmi2" in context.codegen().magic_tuple()[2]:
            _all_at_once(builder, marked, count, picked, first)
        else:
            kinds = types.void(types.uint64, signature.args[1], types.int64)
            context.compile_internal(builder, _one_by_one, kinds, [bits, picked, first])
        return count

    return types.int64(marks, picked, types.int64), generate


def _one_by_one(bits: int, picked: Pointer, first: int) -> None:
    count = 0
    while bits:
        picked[count] = first + types.int64(trailing_zeros(bits))
        count += 1
        bits &= bits - uint64(1)


def _all_at_once(builder: Any, marked: Any, count: Any, picked: Any, first: Any) -> None:
    """With no loop whose length the processor has to guess."""
    kind = ir.FunctionType(_BYTES, [_BYTES, _BYTES, marked.type])
    name = "llvm.x86.avx512.mask.compress.v64i8"
    compress = cgutils.get_or_insert_function(builder.module, kind, name)
    places = builder.call(compress, [_BYTES(list(range(MARKS_PER_WORD))), _BYTES(None), marked])
    slots = ir.VectorType(_SLOT, _AT_ONCE)
    start = builder.insert_element(slots(None), builder.trunc(first, _SLOT), _SLOT(0))
    start = builder.shuffle_vector(start, start, slots(None))

    def write(offset: int) -> None:
        some = builder.shuffle_vector(places, places, slots(list(range(offset, offset + _AT_ONCE))))
        target = builder.bitcast(builder.gep(picked, [_SLOT(offset)]), slots.as_pointer())
        builder.store(builder.add(builder.zext(some, slots), start), target, align=4)

    write(0)
    write(_AT_ONCE)
    with builder.if_then(builder.icmp_signed(">", count, count.type(2 * _AT_ONCE))):
        write(2 * _AT_ONCE)
        write(3 * _AT_ONCE)
