"""One relaxation for many reports at once, as a single vector operation.

It is written in LLVM's vector types because the compiler cannot tell that two rows of one array do
not overlap, and so leaves the plain loop scalar. LLVM fits the vector to any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 64


def _relax(context: Any, rows: Any, into: Any, onward: Any, weight: Any) -> Any:
    """rows[into] = minimum(rows[into], rows[onward] + weight); tells whether any lane fell."""

    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(ir.FloatType(), LANES)
        data = target.make_array(signature.args[0])(target, builder, values[0]).data
        start = builder.bitcast(data, vector.as_pointer())
        here, there = (builder.gep(start, [row]) for row in values[1:3])
        first = builder.insert_element(vector(ir.Undefined), values[3], ir.IntType(32)(0))
        everywhere = ir.VectorType(ir.IntType(32), LANES)(None)
        step = builder.shuffle_vector(first, first, everywhere)
        old = builder.load(here, align=4)
        new = builder.fadd(builder.load(there, align=4), step)
        fell = builder.fcmp_ordered("<", new, old)
        builder.store(builder.select(fell, new, old), here, align=4)
        mask = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(fell, mask), mask(0))

    return types.boolean(types.float32[:, ::1], types.intp, types.intp, types.float32), generate


relax = intrinsic(_relax)
