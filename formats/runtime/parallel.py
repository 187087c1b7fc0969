"""The one thread pool, for work that releases the GIL (numpy, codecs, `nogil` numba kernels).

numba's own pool aborts when two threads enter it at once, so kernels are compiled without
``parallel=True`` and spread over this pool instead.
"""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from contextvars import copy_context
from functools import cache
from itertools import islice
from typing import TypeVar

from . import progress

T = TypeVar("T")
R = TypeVar("R")

_THREAD_PREFIX = "tomochrome-pool"


@cache
def worker_count() -> int:
    """How many threads the pool has: the cores this process may use, up to 16."""
    affinity = getattr(os, "sched_getaffinity", None)
    return min(16, len(affinity(0)) if affinity else os.cpu_count() or 1)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(worker_count(), _THREAD_PREFIX)


if sys.platform != "win32":
    # A forked process, as in a process pool, inherits the pool without its threads, and would wait for ever.
    os.register_at_fork(after_in_child=_pool.cache_clear)


def parallel_map(
    function: Callable[[T], R], items: Collection[T], label: str = "", inline: bool = False
) -> Iterator[R]:
    """Yield ``function(item)`` in order, reporting progress under `label` if one is given.

    Only a few items run ahead of the consumer, so memory stays bounded. With `inline`, the pool is
    left to other work.
    """
    # A pool thread that waited for the pool could wait for ever.
    inline = inline or len(items) < 2 or threading.current_thread().name.startswith(_THREAD_PREFIX)
    results = (function(item) for item in items) if inline else _pooled(function, iter(items), _pool())
    # The threads must have stopped before whoever catches a cancel clears up after them.
    with closing(results):
        for done, result in enumerate(results, 1):
            if label:
                progress.advance(label, done / len(items))
            else:
                progress.check_cancelled()
            yield result


def parallel_apart(function: Callable[[T], R], items: Collection[T]) -> Iterator[R]:
    """As `parallel_map`, on threads of its own: for work that the pool's threads may all be waiting for."""
    with (
        ThreadPoolExecutor(worker_count(), _THREAD_PREFIX) as threads,
        closing(_pooled(function, iter(items), threads)) as results,
    ):
        for result in results:
            progress.check_cancelled()
            yield result


def _pooled(function: Callable[[T], R], items: Iterator[T], pool: ThreadPoolExecutor) -> Generator[R]:
    # After Ctrl+C or a failure, nobody wants what the other threads are still working on.
    abandoned = threading.Event()
    function = progress.cancellable(function, abandoned)

    def submit(item: T) -> Future[R]:
        # The context says whom a message addresses.
        return pool.submit(copy_context().run, function, item)

    running = deque(map(submit, islice(items, 2 * worker_count())))
    try:
        while running:
            result = running.popleft().result()
            running.extend(map(submit, islice(items, 1)))
            yield result
    finally:
        abandoned.set()
        wait([future for future in running if not future.cancel()])
