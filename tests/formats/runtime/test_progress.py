import threading
import time

import numpy as np
import pytest
from tomochrome.formats import CancelledError, Scan, write
from tomochrome.formats.runtime import progress
from tomochrome.formats.runtime.parallel import parallel_map, worker_count


class Watcher(progress.Monitor):
    def __init__(self, cancel_at=2.0):
        self.seen = []
        self._cancel_at = cancel_at

    def advance(self, label, fraction):
        self.seen.append((label, fraction))
        if fraction >= self._cancel_at:
            raise CancelledError


def test_a_monitor_hears_its_own_thread_and_only_while_it_is_set():
    with progress.monitored(watcher := Watcher()):
        assert list(progress.track("ab", "Mine")) == ["a", "b"]
        other = threading.Thread(target=progress.advance, args=("Another's", 0.5))
        other.start()
        other.join()
    progress.advance("Later", 0.5)
    assert watcher.seen == [("Mine", 0), ("Mine", 0.5), ("Mine", 1)]


def test_parallel_results_come_in_order_even_when_maps_are_nested():
    def total(count):
        return sum(parallel_map(abs, range(count)))

    with progress.monitored(watcher := Watcher()):
        assert list(parallel_map(total, range(40), "Sums")) == [n * (n - 1) // 2 for n in range(40)]
    assert watcher.seen[-1] == ("Sums", 1)


def test_a_cancel_stops_the_pool_a_few_items_later():
    started = []
    with progress.monitored(Watcher(cancel_at=0.01)), pytest.raises(CancelledError):
        list(parallel_map(started.append, range(1000), "Work"))
    assert 10 <= len(started) <= 10 + 2 * worker_count()


def test_no_thread_works_on_once_a_cancel_has_been_raised():
    at_work = []

    def work(n):
        at_work.append(n)
        time.sleep(0.01 * n)
        at_work.remove(n)

    with progress.monitored(Watcher(cancel_at=0.2)), pytest.raises(CancelledError) as caught:
        list(parallel_map(work, range(10), "Working"))
    assert caught.traceback and at_work == []


def test_a_failure_in_the_pool_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(parallel_map(lambda n: 1 / n, range(-5, 5)))


@pytest.mark.parametrize(
    "name", ["a.tif", "a.npy", "a.nii", "a.nii.gz", "a.nrrd", "a.png", "a.dat", "a.dcm", "a"]
)
def test_every_writer_can_be_cancelled_and_leaves_nothing(tmp_path, name):
    with progress.monitored(Watcher(cancel_at=0.5)), pytest.raises(CancelledError):
        write(Scan(np.ones((2, 6, 8, 8), np.int16)), tmp_path / "new" / name)
    assert list(tmp_path.iterdir()) == []
