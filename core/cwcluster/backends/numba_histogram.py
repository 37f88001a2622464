"""The loop in which the Numba backend spends its time: every seed against every point.

Computing bin numbers vectorises, counting them does not. The loop does a little of each in
turn, so that the processor's vector and integer units work at once. LLVM would not vectorise
such a loop by itself, so the vector half is written out in its portable instructions.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic
from numpy.typing import NDArray

from cwcluster.backends.interface import ANNULUS_MARGIN
from cwcluster.support.arrays import Floats
from cwcluster.support.compiled import compiled

_LANES = 8
# Numbers are counted this many points after they are computed, once their stores have landed.
_LAG = 64
_RING = 2 * _LAG
# Every seed of a call passes over one tile while it is in the L2 cache.
_TILE = 16384


@compiled
def _annulus(x: float, y: float, seed_x: float, seed_y: float, scale: float, beyond: float) -> int:
    dx, dy = x - seed_x, y - seed_y
    return int(min(np.ceil((dx * dx + dy * dy) * scale - ANNULUS_MARGIN), beyond))


def _define_annuli(_: Any, x: Any, y: Any, start: Any, scalars: Any, ring: Any, slot: Any) -> Any:
    """`_annulus` for `_LANES` points from `start`, stored in `ring` from `slot`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        doubles, ints = (ir.VectorType(lane, _LANES) for lane in (ir.DoubleType(), ir.IntType(32)))

        def address(array: int, index: int, vector: Any) -> Any:
            data = context.make_array(signature.args[array])(context, builder, values[array]).data
            return builder.bitcast(builder.gep(data, [values[index]]), vector.as_pointer())

        def in_every_lane(index: int) -> Any:
            scalar = builder.extract_value(values[3], index)
            first = builder.insert_element(doubles(None), scalar, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ints(None))

        seed_x, seed_y, scale, beyond = map(in_every_lane, range(4))
        dx = builder.fsub(builder.load(address(0, 2, doubles), align=8), seed_x)
        dy = builder.fsub(builder.load(address(1, 2, doubles), align=8), seed_y)
        d2 = builder.fadd(builder.fmul(dx, dx), builder.fmul(dy, dy))
        number = builder.fsub(builder.fmul(d2, scale), doubles([ANNULUS_MARGIN] * _LANES))
        unary = ir.FunctionType(doubles, [doubles])
        ceil = get_or_insert_function(builder.module, unary, f"llvm.ceil.v{_LANES}f64")  # type: ignore[no-untyped-call]
        number = builder.call(ceil, [number])
        number = builder.select(builder.fcmp_ordered("<", number, beyond), number, beyond)
        builder.store(builder.fptosi(number, ints), address(4, 5, ints), align=4)

    return types.void(x, y, start, scalars, ring, slot), generate


_annuli: Any = intrinsic(_define_annuli)


@compiled
def add_histograms(
    x: Floats, y: Floats, seed_x: Floats, seed_y: Floats, scales: Floats, counts: NDArray[np.int32]
) -> None:
    """Add to `counts`, shape (seeds, bins + 2), from contiguous `x` and `y`.

    Column 0 belongs to annulus 1. The last is a bin for rubbish, such as removed points.
    """
    rubbish = counts.shape[1] - 1
    ring = np.empty(_RING, np.uint32)
    whole = len(x) - len(x) % _LANES
    for tile in range(0, len(x), _TILE):
        for seed in range(len(scales)):
            row, scalars = counts[seed], (seed_x[seed], seed_y[seed], scales[seed], float(rubbish))
            for slot in range(_RING):
                ring[slot] = rubbish
            stop = min(tile + _TILE, whole)
            for start in range(tile, stop, _LANES):
                _annuli(x, y, start, scalars, ring, start & (_RING - 1))
                older = np.uint64((start - _LAG) & (_RING - 1))
                for lane in range(np.uint64(_LANES)):
                    row[ring[older + lane]] += 1
            for point in range(stop - _LAG, stop):
                row[ring[point & (_RING - 1)]] += 1
            for point in range(stop, min(tile + _TILE, len(x))):
                row[_annulus(x[point], y[point], *scalars)] += 1
