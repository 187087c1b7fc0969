"""Tasks in local processes. Each does one study at a time, so a crash takes only that study with it.

They are new interpreters, not `multiprocessing` children, which would run the caller's script again.
"""

import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator, Mapping

from ....formats.runtime.parameters import named
from ....formats.runtime.progress import check_cancelled
from .tasks import Answer, Task

_POLL_SECONDS = 0.1


class _Worker:
    def __init__(self, lines: "queue.Queue[tuple[_Worker, bytes]]") -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("TOMOCHROME_DEBUG") else subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._lines = lines

    def start(self, task: Task) -> None:
        threading.Thread(target=self._exchange, args=(json.dumps(task).encode(),), daemon=True).start()

    def _exchange(self, task: bytes) -> None:
        line, process = b"", self.process
        assert process.stdin and process.stdout
        with contextlib.suppress(OSError, ValueError):
            process.stdin.write(task + b"\n")
            process.stdin.flush()
            line = process.stdout.readline()
        self._lines.put((self, line))

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()


class LocalPool:
    """Up to `size` worker processes, started when they are first needed."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lines: queue.Queue[tuple[_Worker, bytes]] = queue.Queue()
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, str] = {}

    def answers(self, tasks: Mapping[str, Task]) -> Iterator[tuple[str, Answer]]:
        """Each task's name and answer, as they finish."""
        waiting = deque(tasks)
        while waiting or self._busy:
            check_cancelled()
            while waiting and len(self._busy) < self._size:
                worker = self._idle.pop() if self._idle else _Worker(self._lines)
                self._busy[worker] = waiting.popleft()
                worker.start(tasks[self._busy[worker]])
            try:
                worker, line = self._lines.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            name = self._busy.pop(worker)
            if line.endswith(b"\n"):
                self._idle.append(worker)
                yield name, json.loads(line)
            else:
                worker.end()
                way_out = f"If memory ran out, lower {named('jobs')}."
                yield name, {"error": f"Its process was killed or crashed. {way_out}"}

    def close(self) -> None:
        """End every worker, busy or not."""
        for worker in (*self._idle, *self._busy):
            worker.end()
        self._idle, self._busy = [], {}
