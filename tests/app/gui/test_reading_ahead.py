import numpy as np
from tomochrome.formats import Scan, write


def test_a_large_scan_comes_into_memory_unseen_and_outlives_its_file(user, tmp_path, monkeypatch):
    monkeypatch.setattr("tomochrome.formats.runtime.limits.IN_MEMORY_BYTES", 0)
    values = np.random.default_rng(0).normal(size=(2, 9, 16, 16)).astype(np.float32)
    write(Scan.from_array(values), tmp_path / "long.npy")
    shown = []
    user.bench.jobs.changed.connect(lambda: shown.extend(j.request.label for j in user.bench.jobs.noticeable))
    user.open(tmp_path / "long.npy")
    (tmp_path / "long.npy").unlink()
    np.testing.assert_array_equal(user.bench.entry.scan.values[1, :, 3], values[1, :, 3])
    assert shown and "Reading ahead" not in shown
