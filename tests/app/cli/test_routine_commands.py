import json
import tracemalloc

import numpy as np
import pytest
from PIL import Image
from tomochrome.formats.model import volume
from tomochrome.formats.runtime import limits, parallel

VALUES = np.random.default_rng(0).integers(1, 200, (2, 5, 24, 32)).astype(np.int16)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, values in (("a", VALUES[0]), ("b", VALUES[1]), ("flat", VALUES[0, 0])):
        np.save(f"{name}.npy", values)


@pytest.fixture
def done(cli):
    def run(line):
        finished = cli(*line.split())
        assert finished.status == 0, finished.err
        return finished.out

    return run


def test_addsub_takes_negative_weights(done):
    done("addsub a.npy b.npy --op add --weights 2 -0.5 -o out.npy")
    assert np.array_equal(np.load("out.npy")[0], 2 * VALUES[0] - 0.5 * VALUES[1])


def test_edge_writes_the_filtered_values(done):
    done("edge a.npy --mode enhance -o out.npy")
    a = VALUES[0]
    assert np.array_equal(np.load("out.npy")[0, :, 1:, 1:], 3 * a[:, 1:, 1:] - a[:, :-1, 1:] - a[:, 1:, :-1])


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("histopix a.npy --log", "Pixels"),
        ("joint a.npy b.npy --principal-axes", "Pixels"),
        ("reliefmp a.npy", "Distance (pixels)"),
        ("measure a.npy b.npy --regions circle:9,9,4", "Band"),
    ],
)
def test_each_plot_exports_three_ways(done, tmp_path, line, label):
    for suffix in ("png", "svg", "csv"):
        done(f"{line} -o out.{suffix}")
    with Image.open("out.png") as image:
        assert image.width > 800
    assert f">{label}<" in (tmp_path / "out.svg").read_text(encoding="utf-8")
    assert label in (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()[0]


def test_a_lasso_saves_a_region_that_other_commands_take(done, tmp_path):
    count = ((VALUES[0] <= 50) & (VALUES[1] <= 80)).sum()
    assert f"holds {count} pixels" in done(
        "joint a.npy b.npy --lasso -5,-5,50.5,-5,50.5,80.5,-5,80.5 --selection low.json"
    )
    done("histopix a.npy --mask low.json --report h.json")
    assert json.loads((tmp_path / "h.json").read_text())["pixels"] == count
    assert f"Selection: {count} pixels on 5 slices" in done("measure a.npy --regions low.json")


def test_reliefmp_lists_the_values(done):
    lines = done("reliefmp flat.npy --row 3 --list").splitlines()
    assert [int(line.split()[-1]) for line in lines[2:]] == VALUES[0, 0, 3].tolist()


def test_stereo_writes_pictures_an_animation_or_values(done):
    for view, name, size, mode, frames in (
        ("pair", "pair.png", (64, 24), "L", 1),
        ("anaglyph", "glasses.png", (32, 24), "RGB", 1),
        ("wiggle", "wiggle.png", (32, 24), "L", 12),
        ("wiggle", "wiggle.gif", (32, 24), None, 12),
    ):
        done(f"stereo a.npy --view {view} --shift -2 -o {name}")
        with Image.open(name) as image:
            assert (image.size, mode and image.mode, image.n_frames) == (size, mode, frames)
    done("stereo a.npy --slices 2 4 --shift 0 -o panes.npy")
    np.testing.assert_allclose(np.load("panes.npy")[:, 0], [VALUES[0, 1:4].mean(axis=0)] * 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("addsub a.npy flat.npy --op add -o out.npy", "cannot be combined"),
        ("addsub a.npy b.npy --op divide --weights 1 0 -o out.npy", "divided by zero"),
        ("edge a.npy --mode extract --range 0 -o out.npy", "greater than 0"),
        ("histopix a.npy --range 9 1 -o out.png", "lower end first"),
        ("histopix a.npy --mask gone.png -o out.png", "gone.png"),
        ("histopix a.npy --mask circle:5,5,2@3 --slice 1 -o out.png", "no valid pixel"),
        ("joint a.npy -o out.png", "needs two bands"),
        ("joint a.npy b.npy --lasso 1,2,3 -o out.png", "three or more corners"),
        ("joint a.npy b.npy -o out.png --selection s.json", "--lasso"),
        ("reliefmp a.npy --row 1 --column 1", "only one"),
        ("stereo flat.npy -o out.png", "several slices"),
        ("stereo a.npy -o out.gif", "--view wiggle"),
        ("measure a.npy --regions circle:5,5,2@9", "slice 9"),
    ],
)
def test_bad_input_is_refused_in_words(refused, line, words):
    assert words in refused(*line.split())


@pytest.mark.parametrize(
    "line",
    [
        "addsub big.npy big.npy --bands 1 2 --op divide -o {}.npy",
        "histopix big.npy -o {}.csv",
        "joint big.npy --bins 16 -o {}.csv",
    ],
)
def test_a_streamed_study_gives_the_same_file_in_a_fraction_of_the_memory(done, tmp_path, monkeypatch, line):
    study = np.random.default_rng(0).normal(9, 1, (2, 200, 96, 96)).astype(np.float32)
    np.save("big.npy", study)
    done(line.format("whole"))
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 2**16)
    monkeypatch.setattr(volume, "_CACHE_BYTES", 2**16)
    monkeypatch.setattr(parallel, "worker_count", lambda: 1)
    tracemalloc.start()
    done(line.format("streamed"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < study.nbytes / 4
    suffix = line[-4:]
    assert (tmp_path / f"streamed{suffix}").read_bytes() == (tmp_path / f"whole{suffix}").read_bytes()


def test_contours_of_one_file_are_drawn_over_another(done, refused):
    np.save("levels.npy", np.tile(np.arange(32) // 10, (24, 1)))
    done("contours levels.npy a.npy --slice 2 -o out.png")
    with Image.open("out.png") as image:
        red, _, blue = np.asarray(image)[5].T
    assert np.flatnonzero(red != blue).tolist() == [10, 20, 30]
    assert "do not fit" in refused("contours", "a.npy", "levels.npy", "-o", "other.png")
