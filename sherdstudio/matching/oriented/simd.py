"""The coarse search's innermost step, spelled out in LLVM's portable vector operations.

Left to itself the compiler widens every byte to 64 bits, and spends most of a short row in its
scalar remainder loop.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 32  # positions handled at once
PATCH_POINTS = 16  # their votes, at most 15 each, fit a byte


@intrinsic  # type: ignore[untyped-decorator]
def add_patch_votes(
    _: Any, votes: Any, offsets: Any, at: Any, chance: Any, totals: Any, total_at: Any
) -> Any:
    """For each i below `LANES`, with uint8 `votes` and uint16 `totals`:

    totals[total_at + i] += max(sum(votes[at + i + offsets[:PATCH_POINTS]]) - chance, 0)
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrow, wide = (ir.VectorType(ir.IntType(bits), LANES) for bits in (8, 16))

        def address(argument: int, index: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, values[argument])
            return builder.gep(array.data, [index])

        first = address(0, values[2])
        summed = ir.Constant(narrow, None)
        for point in range(PATCH_POINTS):
            offset = builder.load(address(1, context.get_constant(types.intp, point)))
            source = builder.bitcast(builder.gep(first, [offset]), narrow.as_pointer())
            summed = builder.add(summed, builder.load(source, align=1))
        lane_zero = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        level = builder.insert_element(ir.Constant(narrow, None), values[3], ir.IntType(32)(0))
        subtract = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(narrow, [narrow, narrow]), f"llvm.usub.sat.v{LANES}i8"
        )
        gain = builder.call(subtract, [summed, builder.shuffle_vector(level, level, lane_zero)])
        target = builder.bitcast(address(4, values[5]), wide.as_pointer())
        total = builder.add(builder.load(target, align=2), builder.zext(gain, wide))
        builder.store(total, target, align=2)
        return context.get_dummy_value()

    return types.void(votes, offsets, types.intp, types.uint8, totals, types.intp), generate
