"""A hint to the processor, for loops that know early where they will read."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _typed(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        number = cgutils.int32_t
        shape = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
        hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        # For reading, to be kept in every cache, as data.
        builder.call(hint, [address, number(0), number(3), number(1)])

    return types.void(array, types.int64), emit


prefetch = intrinsic(_typed)
"""`prefetch(array, index)` in a kernel starts to load that element, and does not wait for it."""
