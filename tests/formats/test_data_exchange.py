import h5py
import numpy as np
import pytest
from tomochrome.formats import TomochromeError, read
from tomochrome.formats.projections import Acquisition, holds_projections

VALUES = np.arange(60, dtype=np.float32).reshape(3, 4, 5)


def exchange(path, **groups):
    with h5py.File(path, "w") as file:
        for name, (values, axes, angles) in groups.items():
            file.create_dataset(f"{name}/data", data=values).attrs["axes"] = axes
            if angles:
                file[f"{name}/{angles}"] = [0.0, 50.0, 120.0]
    return path


def test_each_group_is_read_as_its_axes_say(tmp_path):
    path = exchange(
        tmp_path / "a.h5", exchange=(VALUES, "rotation:y:x", "rotation"), exchange_1=(VALUES + 1, "y:z:x", "")
    )
    first, second = read(path), read(path, series=2)
    assert Acquisition.of(first.bands[0]).angles == (0, 50, 120) and "first of its 2" in first.warnings[0]
    assert not holds_projections(second) and not second.warnings
    np.testing.assert_array_equal(second.to_array()[0], VALUES.swapaxes(0, 1) + 1)


def test_projections_in_another_order_are_not_misread(tmp_path):
    with pytest.raises(TomochromeError, match="its axes are theta:x:y"):
        read(exchange(tmp_path / "a.h5", exchange=(VALUES, "theta:x:y", "theta")))
