"""Asking the compiler to work on several vectors in each turn of a loop.

With only one, a draw's long chain of multiplications leaves much of the processor idle.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_VECTORS = 4


@intrinsic
def interleaved(typing_context: Any, count: Any) -> Any:
    """Gives `count` back, as in `for slot in range(interleaved(count))`. It is only a hint."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        module, branch = builder.module, builder.branch
        # No hint of the vectors' width: LLVM would print a remark wherever it could not obey.
        hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(_VECTORS)])
        loop = module.add_metadata([module.get_unique_name("loop")])
        loop.operands = (loop, hint)  # LLVM knows a loop's node by its naming itself

        def branch_with_hint(target: Any) -> Any:
            """The hint belongs on the jump back, which numba has yet to write."""
            jump = branch(target)
            if target.is_terminated:
                jump.set_metadata("llvm.loop", loop)
                builder.branch = branch
            return jump

        builder.branch = branch_with_hint
        return arguments[0]

    return types.int64(types.int64), generate
