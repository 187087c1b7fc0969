"""Work off the GUI thread, with progress and cancel. A late answer is dropped."""

import gc
import itertools
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ...formats.runtime.errors import CancelledError, TomochromeError
from ...formats.runtime.progress import Monitor, monitored
from ...formats.runtime.wording import Audience, addressing, current_audience

# While a control is dragged, a preview this young finishes and is shown, or none ever would be.
_YOUNG_SECONDS = 0.3
# Previews and slices that arrive sooner than this would only make the progress bar flicker.
_QUIET_SECONDS = 0.4


class Interrupted(TomochromeError):
    """What a preview's `failed` is given when the user cancels it."""


@dataclass(frozen=True)
class Request:
    """One piece of work. Only `work` runs off the GUI thread, and it must touch no widget.

    Attributes:
        generation: rises with every request.
        channel: a newer request on the same channel supersedes this one.
        label: shown beside the progress bar.
        live: it is a preview that follows a control.
        spare: nobody waits for it, so it is not shown, and it pauses while other work runs.
        audience: whom its messages address: the window's user, unless flags were typed.
    """

    generation: int
    channel: Hashable
    label: str
    work: Callable[[], Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], object] | None
    partial: Callable[[Any], object] | None
    live: bool
    audience: Audience
    spare: bool = False


@dataclass(eq=False)
class Job(Monitor):
    """A running request. Its thread writes these fields, and the GUI thread polls them."""

    request: Request
    others_at_work: Callable[[], bool]
    started: float = field(default_factory=time.monotonic)
    cancelled: bool = False
    activity: str = ""
    fraction: float | None = None
    partials: list[object] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def advance(self, label: str, fraction: float) -> None:
        self.check()
        self.activity, self.fraction = label, fraction

    def check(self) -> None:
        while self.request.spare and not self.cancelled and self.others_at_work():
            time.sleep(0.02)
        if self.cancelled:
            raise CancelledError

    def preview(self, partial: object) -> None:
        self.check()
        self.partials[:] = [partial]

    def warn(self, text: str) -> None:
        self.warnings.append(text)


class Jobs(QObject):
    """Runs one request at a time on each channel, and keeps only the newest one waiting."""

    changed = Signal()
    failure = Signal(object)
    warned = Signal(object)
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._generations = itertools.count(1)
        self._running: dict[Hashable, Job] = {}
        self._waiting: dict[Hashable, Request] = {}
        self._threads: dict[Job, threading.Thread] = {}
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._poll = QTimer(self, interval=80)
        self._poll.timeout.connect(self._tick)

    @property
    def idle(self) -> bool:
        """Whether nothing runs or waits."""
        return not self._running

    @property
    def running(self) -> list[Job]:
        """The jobs that have not been cancelled, oldest first."""
        return [job for job in self._running.values() if not job.cancelled]

    @property
    def noticeable(self) -> list[Job]:
        """The work that is still wanted, less the previews that are too young to be worth showing."""
        jobs = [
            job for channel, job in self._running.items() if self.is_busy(channel) and not job.request.spare
        ]
        return [j for j in jobs if not j.request.live or time.monotonic() - j.started > _QUIET_SECONDS]

    def is_running(self, channel: Hashable) -> bool:
        """Whether a thread is at work on `channel`, even if it has been told to stop."""
        return channel in self._running

    def is_busy(self, channel: Hashable) -> bool:
        """Whether an answer is still to come on `channel`."""
        return channel in self._waiting or (channel in self._running and not self._running[channel].cancelled)

    def submit(
        self,
        label: str,
        work: Callable[[], Any],
        done: Callable[[Any], object],
        *,
        channel: Hashable = None,
        failed: Callable[[Exception], object] | None = None,
        partial: Callable[[Any], object] | None = None,
        live: bool = False,
        spare: bool = False,
    ) -> None:
        """Run `work` in the background, and pass its answer to `done` on the GUI thread.

        Args:
            label: what the status bar says meanwhile.
            work: must touch no widget.
            done: not called if the request is cancelled or superseded.
            channel: any key; by default the request has a channel to itself.
            failed: takes the error instead of the window's banner.
            partial: takes what the work offers through `progress.preview`.
            live: for previews that follow a control.
            spare: for work that only makes later work quicker.
        """
        generation = next(self._generations)
        channel = generation if channel is None else channel
        audience = Audience.COMMAND_LINE if current_audience() is Audience.COMMAND_LINE else Audience.WINDOW
        request = Request(generation, channel, label, work, done, failed, partial, live, audience, spare)
        if (running := self._running.get(channel)) is None:
            self._start(request)
            return
        self._waiting[channel] = request
        if not (live and time.monotonic() - running.started < _YOUNG_SECONDS):
            running.cancelled = True

    def drop_superseded(self, channel: Hashable) -> None:
        """Drop the answer on its way, however young, if a newer request is waiting behind it."""
        if channel in self._waiting:
            self._running[channel].cancelled = True

    def cancel(self, channel: Hashable) -> None:
        """Stop the work on `channel`, and drop its answers."""
        self._waiting.pop(channel, None)
        if channel in self._running:
            self._running[channel].cancelled = True
            self.changed.emit()

    def cancel_all(self) -> None:
        """Stop all that the status bar shows. A preview's owner is told, so that its last one comes down."""
        for job in self.noticeable:
            request = self._waiting.get(job.request.channel, job.request)
            self.cancel(request.channel)
            if request.live and request.failed:
                request.failed(Interrupted(f"{request.label} was cancelled."))

    def shut_down(self) -> None:
        """Stop everything and wait, so that no write is cut off before it has cleaned up."""
        for channel in list(self._running):
            self.cancel(channel)
        for thread in self._threads.values():
            thread.join()
        self._poll.stop()
        gc.enable()

    def _start(self, request: Request) -> None:
        # A collection on a worker thread could destroy a Qt object there, which crashes.
        gc.disable()
        job = self._running[request.channel] = Job(request, lambda: len(self._running) > 1)
        self._threads[job] = threading.Thread(target=self._work, args=(job,), name="tomochrome-job")
        self._threads[job].start()
        if not self._poll.isActive():
            self._poll.start()
        if not request.live:
            self.changed.emit()

    def _work(self, job: Job) -> None:
        try:
            with monitored(job), addressing(job.request.audience):
                answer, error = job.request.work(), None
        except Exception as raised:
            answer, error = None, raised
        # Wrapped, because Qt would convert a bare dict, tuple or integer on the way.
        self._ended.emit(job, _Parcel(answer), error)

    def _deliver(self, job: Job, parcel: "_Parcel", error: Exception | None) -> None:
        request = job.request
        del self._running[request.channel], self._threads[job]
        superseded = self._waiting.pop(request.channel, None)
        if superseded is not None:
            self._start(superseded)
        try:
            if job.cancelled or isinstance(error, CancelledError):
                return
            if error is None:
                request.done(parcel.answer)
                if job.warnings:
                    self.warned.emit(list(dict.fromkeys(job.warnings)))
            elif superseded is None:
                (request.failed or self.failure.emit)(error)
        except Exception as raised:
            self.failure.emit(raised)
        finally:
            if self.idle:
                self._poll.stop()
                gc.enable()
            self.changed.emit()

    def _tick(self) -> None:
        for job in self.running:
            if job.request.channel in self._waiting and time.monotonic() - job.started > _YOUNG_SECONDS:
                job.cancelled = True
            elif job.partials and job.request.partial:
                job.request.partial(job.partials.pop())
        if gc.get_count()[0] > 20_000:
            gc.collect(1)
        self.changed.emit()


@dataclass
class _Parcel:
    answer: Any
