"""From a tape to frames with their wedge, and from those to the components of 1980."""

import math

import numpy as np
import pytest
import tape_writer as tape
from numpy.testing import assert_array_equal
from tomochrome.formats import Scan, read, write
from tomochrome.processing import Mask, run


def program_of_1980(frames):
    """The arithmetic of the thesis's PCAT, with none of the product's code."""
    bright = [frame.astype(np.int64) + 128 for frame in frames]
    n, pixels = len(bright), 512 * 512
    kept = [frame[:, 80:] for frame in bright]
    a = [[((x * y).sum() - x.sum() * y.sum() / pixels) / (pixels - 1) for y in kept] for x in kept]
    b = [[float(i == j) for j in range(n)] for i in range(n)]
    threshold = math.sqrt(sum(a[i][j] ** 2 for i in range(n) for j in range(n) if i != j))
    final = threshold * 1e-6 / n
    while threshold > final:
        threshold, turned = threshold / n, True
        while turned:
            turned = False
            for i, j in ((p, q) for p in range(1, n) for q in range(p) if abs(a[p][q]) >= threshold):
                turned, half = True, (a[j][j] - a[i][i]) / 2
                double = -a[j][i] / math.hypot(a[j][i], half) * (1 if half >= 0 else -1)
                sin = double / math.sqrt(2 * (1 + math.sqrt(1 - double**2)))
                cos = math.sqrt(1 - sin**2)
                for row in a + b:
                    row[j], row[i] = row[j] * cos - row[i] * sin, row[j] * sin + row[i] * cos
                a[j], a[i] = (
                    [p * cos - q * sin for p, q in zip(a[j], a[i], strict=True)],
                    [p * sin + q * cos for p, q in zip(a[j], a[i], strict=True)],
                )
    for k in sorted(range(n), key=lambda k: -a[k][k]):
        component = sum(b[band][k] * bright[band] for band in range(n))
        levels, counts = np.unique(component.astype(int), return_counts=True)
        counts[levels == int(component[74, 74])] -= 181_828
        shares = counts / (pixels - 181_828)
        mean = shares @ levels
        yield np.clip(
            (component - mean) * 127 / 4 / math.sqrt(shares @ levels**2 - mean**2), -128, 127
        ).astype(int)


@pytest.fixture
def frames(cli, tmp_path):
    images = [tape.phantom(seed=seed) * (1 - 0.04 * seed * (tape.phantom() > 100)) for seed in range(4)]
    (study := tmp_path / "study.DAT").write_bytes(tape.ge8800(np.rint(images)))
    paths = [tmp_path / f"kvp{number}.DAT" for number in range(1, 5)]
    for number, path in enumerate(paths, 1):
        assert cli("picture", study, "--slice", number, "--wedge", "-o", path).status == 0
    return paths


def test_a_slice_with_its_wedge_reopens_as_a_frame_whose_mask_is_the_head(frames, tmp_path):
    frame, study = read(frames[0]), read(tmp_path / "study.DAT")
    levels, (center, _) = frame.plane(0, 0), study.bands[0].window
    shown = np.clip(np.nan_to_num(study.plane(0, 0), nan=-999) - center, -128, 127)
    assert np.abs(levels[96:416, 96:416] - shown).max() <= 1
    assert_array_equal(levels[126:382, 49:80].T, [np.arange(127, -129, -1)] * 31)
    assert (levels[:, :49] == 127).any()
    assert_array_equal(Mask().select(frame, 0), np.pad(levels[96:416, 96:416] > -128, 96))


@pytest.mark.parametrize("size", [64, 400, 512])
def test_any_picture_that_fits_a_frame_takes_the_wedge_and_annotations(cli, tmp_path, size):
    write(Scan.from_array(tape.phantom(size), unit="EMI"), tmp_path / "in.tif")
    assert (
        cli("picture", tmp_path / "in.tif", "--wedge", "--annotations", "-o", tmp_path / "w.dat").status == 0
    )
    body = Mask().select(read(tmp_path / "w.dat"), 0)
    assert body[256, 256] and not body[:, :80].any()


def test_four_frames_give_the_listings_components(cli, frames, tmp_path):
    assert cli("pcat-listing", *frames, "-o", tmp_path / "out").status == 0
    reference = program_of_1980([np.fromfile(path, np.int8).reshape(512, 512) for path in frames])
    for number, wanted in enumerate(reference, 1):
        found = np.fromfile(tmp_path / "out" / f"OUT{number}.DAT", np.int8).reshape(512, 512)
        assert wanted.std() > 5 and np.abs(found - wanted).max() <= 1


def test_what_is_no_set_of_ct_frames_is_refused_or_warned_of(refused, tmp_path, frames):
    assert ".DAT frames" in refused("pcat-listing", tmp_path / "study.DAT", "-o", tmp_path / "out")
    full = Scan.from_array(np.random.default_rng(0).integers(-20, 20, (2, 1, 512, 512)), unit="DAT")
    full = full.derive(np.where(np.arange(512) == 74, 0, full.values))
    assert "fewer pixels are blank" in run("pcat-listing", full).warnings[0]
    assert not run("pcat-listing", full, ct_masking=False).warnings
