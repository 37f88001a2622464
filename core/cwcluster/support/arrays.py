"""Names for the array types, and ways through long arrays."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

BLOCK = 1 << 15
"""Rows whose temporaries fit the processor's cache."""
FEW = 32
"""Rows for which a NumPy call costs more than its arithmetic, so that the plainest way is best."""


def blocks(length: int, size: int = BLOCK) -> list[slice]:
    size = max(size, 1)
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def windows(rising: Floats, middles: Floats, half_width: float) -> tuple[Ints, Ints]:
    """Where the values within `half_width` of each middle start and stop in `rising`."""
    first = rising.searchsorted(middles - half_width)
    return first, rising.searchsorted(middles + half_width, "right")


def stable_order(values: Floats, tie_breaks: Iterable[Callable[[Ints], Floats]] = ()) -> Ints:
    """As `lexsort`, but several times as fast, and with further keys for the ties only.

    Each of `tie_breaks` gives a key at some indices. There must be no NaN.
    """
    order, equals_next = _roughly_in_order(values)
    tied = None
    for key in (values.__getitem__, *tie_breaks):
        if not equals_next.any():
            break
        equals_last = np.append(False, equals_next)
        is_tied = equals_last | np.append(equals_next, False)
        tied = np.flatnonzero(is_tied) if tied is None else tied[is_tied]
        run, keys = np.cumsum(~equals_last[is_tied]), key(order[tied])
        same_run = run[:-1] == run[1:]
        if (same_run & (keys[:-1] > keys[1:])).any():
            by_key = np.argsort(keys)
            rank = np.empty(len(keys), np.int64)
            rank[by_key] = np.cumsum(np.append(False, keys[by_key[1:]] != keys[by_key[:-1]]))
            # Nearly sorted, which the stable sort exploits.
            within = np.argsort(run << 32 | rank, kind="stable")
            order[tied], keys = order[tied[within]], keys[within]
        equals_next = same_run & (keys[:-1] == keys[1:])
    return order


def _roughly_in_order(values: Floats) -> tuple[Ints, Mask]:
    """The stable order by leading bits, and which share theirs with the next.

    NumPy sorts integers far faster than it finds an order, so each carries its index.
    """
    if len(values) < FEW:
        order = values.argsort(kind="stable")
        return order, values[order[:-1]] == values[order[1:]]
    index_bits = np.uint64(len(values).bit_length())
    # Adding zero turns -0.0 into 0.0. Flipped so, the bits of floats rise as they do.
    bits = (values + 0.0).view(np.int64)
    bits ^= (bits >> 63) & np.int64(2**63 - 1)
    keys = bits.view(np.uint64)
    keys -= bits.min(initial=2**63 - 1, keepdims=True).view(np.uint64)
    keys >>= np.uint64(max(int(keys.max(initial=0)).bit_length() + int(index_bits) - 64, 0))
    keys <<= index_bits
    keys |= np.arange(len(keys), dtype=np.uint64)
    keys.sort()
    limit = np.uint64(1) << index_bits
    equals_next = (keys[:-1] ^ keys[1:]) < limit
    keys &= limit - np.uint64(1)
    return bits, equals_next
