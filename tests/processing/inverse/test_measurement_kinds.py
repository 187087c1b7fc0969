"""Which solver a file is for."""

import numpy as np
import pytest
from tomochrome.formats.measurements.recognition import solver_for


@pytest.mark.parametrize(
    ("pattern", "solver"),
    [
        ("scattering/*/*.mat", "scatter"),
        ("impedance/*/data1.mat", "impedance"),
        ("molecule/*/*.pdb", "fibre"),
        ("impedance/*/true1.mat", None),
        ("sinogram/htc*/*.mat", None),
        ("tapes/expected.npz", None),
        ("molecule", None),
    ],
)
def test_real_files_are_told_apart(data, pattern, solver):
    assert solver_for(next(data.glob(pattern))) == solver


@pytest.mark.parametrize(
    ("names", "solver"),
    [
        ("total incident receivers directions", "scatter"),
        ("pitch separation delays", "ultrasound"),
        ("pitch separation traces", "ultrasound"),
        ("currents voltages", "impedance"),
        ("total pitch", None),
    ],
)
def test_an_archive_is_known_by_its_arrays_until_it_is_damaged(tmp_path, names, solver):
    np.savez(path := tmp_path / "file.npz", **dict.fromkeys(names.split(), 0))
    assert solver_for(path) == solver
    path.write_bytes(path.read_bytes()[:-30])
    assert solver_for(path) is None
