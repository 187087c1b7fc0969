"""When background work gets done in a random run: at the run's own pace, or racing it."""

import threading
import time
from types import SimpleNamespace

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from tomochrome.app.gui import jobs
from tomochrome.app.session import session

_NEVER = 10**8
# Work is cancelled, as by an impatient user, after this many chances to stop.
_PATIENCE = 150


class Racing:
    """Threads and timers run freely, so no two runs are alike."""

    def __init__(self, window):
        self.jobs = window.bench.jobs

    def step(self, catch_up):
        QApplication.processEvents()

    def settle(self):
        start = time.monotonic()
        while QApplication.processEvents() or not self.jobs.idle:
            if time.monotonic() - start > 0.25 and any(not job.request.live for job in self.jobs.running):
                self.jobs.cancel_all()
            assert time.monotonic() - start < 120, "the work does not stop"
            time.sleep(0.002)

    def let_go(self):
        """Nothing is held."""


class Paced:
    """Jobs and timers wait until the run lets them go, so a seed repeats, and answers come very late."""

    def __init__(self, window):
        self.window, self.jobs, self.now = window, window.bench.jobs, 0.0
        self.gates, self.free = {}, False
        jobs.time = session.time = SimpleNamespace(monotonic=lambda: self.now)
        start, work, check = jobs.Jobs._start, jobs.Jobs._work, jobs.Job.check

        def timed_start(owner, request):
            start(owner, request)
            owner._running[request.channel].started = self.now

        def gated_work(owner, job):
            if not self.free:
                self.gates.setdefault(job, threading.Event()).wait()
            work(owner, job)

        def impatient_check(job):
            job.checks = getattr(job, "checks", 0) + 1
            job.cancelled |= job.checks > _PATIENCE and not job.request.live
            check(job)

        jobs.Jobs._start, jobs.Jobs._work, jobs.Job.check = timed_start, gated_work, impatient_check

    def step(self, catch_up):
        self.now += 0.1
        timers = self.window.findChildren(QTimer)
        for timer in timers:
            if timer.interval() not in (0, _NEVER):
                timer.setInterval(_NEVER)
        if catch_up:
            for timer in [timer for timer in timers if timer.isActive() and timer.interval()]:
                if timer.isSingleShot():
                    timer.stop()
                timer.timeout.emit()
            self._finish_jobs()
        QApplication.processEvents()

    def settle(self):
        self.step(catch_up=True)
        for _ in range(100):
            if self.jobs.idle:
                return
            self._finish_jobs()
            QApplication.processEvents()
        raise AssertionError("the work does not stop")

    def let_go(self):
        self.free = True
        self._finish_jobs()

    def _finish_jobs(self):
        for job, thread in list(self.jobs._threads.items()):
            self.gates.setdefault(job, threading.Event()).set()
            thread.join()
            del self.gates[job]
