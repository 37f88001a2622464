"""Threads for work that lets go of the interpreter's lock.

They are Python's: Numba's own pools are unsafe under either fork or concurrent callers.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from cwcluster.support.cores import stated_count, usable_cores

Item = TypeVar("Item")
Value = TypeVar("Value")


class Threads:
    def __init__(self, keep_one: bool = False) -> None:
        """With `keep_one`, a core is left to the caller."""
        self.count = stated_count("NUMBA_NUM_THREADS") or usable_cores()
        self.pool = ThreadPoolExecutor(max(self.count - keep_one, 1))

    def each(self, work: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
        """As `map`. Only a few results wait, and little runs on if the caller stops."""
        if len(items := list(items)) < 2 or self.count < 2:
            yield from map(work, items)
            return
        waiting: deque[Future[Value]] = deque()
        for item in items:
            waiting.append(self.pool.submit(work, item))
            if len(waiting) > self.count + 1:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
