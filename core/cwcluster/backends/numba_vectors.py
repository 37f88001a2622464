"""Two steps on a whole patch, in LLVM's portable vector instructions.

LLVM would not find these by itself. `numba_histogram` says what they are for.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cwcluster.backends.numba_patches import PATCH

FRACTION_BITS = 16
AT_A_TIME = 8
LEFT_OUT = 0x7FFF
"""The whole part of a point that is removed, or in doubt."""

_BEYOND = (LEFT_OUT + 0.5) * 2**FRACTION_BITS
_INT, _WORD, _BYTE = ir.IntType(32), ir.IntType(64), ir.IntType(8)
_FLOATS, _INTS, _BYTES = (ir.VectorType(lane, PATCH) for lane in (ir.FloatType(), _INT, _BYTE))


def _address(context: Any, b: Any, kind: Any, array: Any, index: Any, element: Any) -> Any:
    data = context.make_array(kind)(context, b, array).data
    return b.bitcast(b.gep(data, [index]), element.as_pointer())


def _in_every_lane(b: Any, scalar: Any, vector: Any) -> Any:
    first = b.insert_element(vector(None), scalar, _INT(0))
    return b.shuffle_vector(first, first, _INTS(None))


def _define_estimate(
    _: Any, u: Any, v: Any, start: Any, terms: Any, doubt: Any, whole: Any, low: Any, slot: Any
) -> Any:
    """For the patch from `start`, take (a*u + b)*u + (c*v + d)*v + e, from those five `terms`.

    As fixed-point numbers, their `whole` parts are stored from `slot`, and also the `low` bytes
    of those. The answer has a bit for each whose fraction is below `doubt`, and which is left out.
    """

    def generate(context: Any, b: Any, signature: Any, values: Any) -> Any:
        def address(array: int, index: int, vector: Any) -> Any:
            return _address(context, b, signature.args[array], values[array], values[index], vector)

        def multiply_add(x: Any, y: Any, z: Any) -> Any:
            return b.fadd(b.fmul(x, y, flags=["contract"]), z, flags=["contract"])

        terms = (b.extract_value(values[3], i) for i in range(5))
        *factors, total = (_in_every_lane(b, term, _FLOATS) for term in terms)
        for axis in range(2):
            place = b.load(address(axis, 2, _FLOATS), align=4)
            slope = multiply_add(factors[2 * axis], place, factors[2 * axis + 1])
            total = multiply_add(slope, place, total)
        beyond = _FLOATS([_BEYOND] * PATCH)
        fixed = b.fptosi(b.select(b.fcmp_ordered("<", total, beyond), total, beyond), _INTS)
        fractions = b.and_(fixed, _INTS([2**FRACTION_BITS - 1] * PATCH))
        is_doubtful = b.icmp_signed("<", fractions, _in_every_lane(b, values[4], _INTS))
        parts = b.lshr(fixed, _INTS([FRACTION_BITS] * PATCH))
        parts = b.select(is_doubtful, _INTS([LEFT_OUT] * PATCH), parts)
        b.store(parts, address(5, 7, _INTS), align=4)
        b.store(b.trunc(parts, _BYTES), address(6, 7, _BYTES), align=1)
        return b.bitcast(is_doubtful, _WORD)

    return types.uint64(u, v, types.int64, terms, types.int32, whole, low, types.int64), generate


def _define_add_equal(_: Any, low: Any, slot: Any, first: Any, counts: Any, at: Any) -> Any:
    """Add to `AT_A_TIME` counts from `at`: how many of a patch's bytes are `first`, and so on."""

    def generate(context: Any, b: Any, signature: Any, values: Any) -> None:
        kinds = signature.args
        stored = b.load(_address(context, b, kinds[0], values[0], values[1], _BYTES), align=1)
        stored = b.sub(stored, _in_every_lane(b, b.trunc(values[2], _BYTE), _BYTES))
        for k in range(AT_A_TIME):
            equal = b.bitcast(b.icmp_signed("==", stored, _BYTES([k] * PATCH)), _WORD)
            count = _address(context, b, kinds[3], values[3], b.add(values[4], _WORD(k)), _INT)
            b.store(b.add(b.load(count), b.trunc(b.ctpop(equal), _INT)), count)

    return types.void(low, types.int64, types.int64, counts, types.int64), generate


estimate: Any = intrinsic(_define_estimate)
add_equal: Any = intrinsic(_define_add_equal)
