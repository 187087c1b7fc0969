"""Tasks on a Dask cluster, which runs a task again if its worker is lost."""

import contextlib
import logging
import queue
import time
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from ....formats.runtime.errors import TomochromeError, explain
from ....formats.runtime.parameters import named
from ....formats.runtime.progress import check_cancelled
from .tasks import Answer, Task, perform

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 120.0
_POLL_SECONDS = 0.2


class ClusterPool:
    """The workers of the scheduler at `address`."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise TomochromeError(
                f'{named("scheduler")} needs Dask. Install it with: pip install "dask[distributed]"'
            ) from error
        self._address, self._distributed = address, distributed
        # Dask logs tracebacks for what is reported here in a line.
        self._logger = logging.getLogger("distributed")
        self._level = self._logger.level
        self._logger.setLevel(logging.CRITICAL)
        try:
            with warnings.catch_warnings(action="ignore"):
                self._client: Any = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, KeyError) as error:
            self._logger.setLevel(self._level)
            raise TomochromeError(
                f"{address}: no Dask scheduler answers there. Start one with 'dask scheduler', and give the "
                "address that it prints."
            ) from error

    def answers(self, tasks: Mapping[str, Task]) -> Iterator[tuple[str, Answer]]:
        """Each task's name and answer, as they finish."""
        suspects = []
        for name, answer in self._attempt(tasks):
            if answer is None:
                suspects.append(name)
            else:
                yield name, answer
        # Dask blames every task that a dying worker held. Alone, only the guilty one fails.
        for suspect in suspects:
            for name, answer in self._attempt({suspect: tasks[suspect]}):
                yield name, answer or {"error": "It crashed every worker that tried it. Check their memory."}

    def close(self) -> None:
        """Drop what is unfinished, and leave the cluster running."""
        with contextlib.suppress(OSError):
            self._client.close()
        self._logger.setLevel(self._level)

    def _attempt(self, tasks: Mapping[str, Task]) -> Iterator[tuple[str, Answer | None]]:
        finished: queue.Queue[Any] = queue.Queue()
        pending = {self._client.submit(perform, task, pure=False): name for name, task in tasks.items()}
        for future in pending:
            future.add_done_callback(finished.put)
        checked = staffed = time.monotonic()
        while pending:
            check_cancelled()
            with contextlib.suppress(queue.Empty):
                future = finished.get(timeout=_POLL_SECONDS)
                answer = self._answer(future)
                yield pending.pop(future), answer
            if pending and (now := time.monotonic()) > checked + 1:
                checked, staffed = now, now if self._has_workers() else staffed
                if now > staffed + NO_WORKER_SECONDS:
                    raise TomochromeError(
                        f"{self._address}: the scheduler has no workers. Start some with 'dask worker', "
                        "and run the batch again."
                    )

    def _answer(self, future: Any) -> Answer | None:
        # A result that was lost with its worker is being made again, so the wait can be long.
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                check_cancelled()
                self._has_workers()
            except self._distributed.KilledWorker:
                return None
            except Exception as error:
                self._has_workers()
                return {"error": f"The cluster could not run it: {explain(error)}"}

    def _has_workers(self) -> bool:
        with contextlib.suppress(OSError, AttributeError, RuntimeError):
            if self._client.status == "running":
                return bool(self._client.nthreads())
        raise TomochromeError(f"{self._address}: the scheduler was lost. Run the batch again for the rest.")
