"""Tapes laid out as the thesis's text has it, and as its programs do."""

import numpy as np
import pytest
import tape_writer as tape
from numpy.testing import assert_array_equal
from scipy import ndimage
from tape_writer import FULL_CIRCLE, HEAD, expected, phantom

IMAGES = [phantom(seed=seed) for seed in range(3)]
# It fills the circle, and is about 0 at both ends, where an unused zero looks like an EMI pixel.
FILLED = np.rint(
    ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 900, (320, 320)), 6)
    * np.sin(np.linspace(0, np.pi, 320))[:, None]
)


@pytest.mark.parametrize("order", [bytes, tape.flipped])
@pytest.mark.parametrize("stored", [HEAD, FULL_CIRCLE], ids=["head", "circle"])
@pytest.mark.parametrize(
    ("offsets", "said"), [((0, 0, 0), "text"), ((0, 1, 1), "slices 2 to 3"), ((1, 1, 1), "every slice")]
)
def test_each_ge_slice_is_judged(opened, order, stored, offsets, said):
    scan = opened(order(tape.ge8800(IMAGES, stored, offset=offsets)))
    assert_array_equal(scan.to_array()[0], expected(IMAGES, stored))
    assert said in scan.header["Pixel start"]
    assert ("one word late" in " ".join(scan.warnings)) == any(offsets)


@pytest.mark.parametrize("order", [bytes, tape.flipped])
@pytest.mark.parametrize("image", [IMAGES[0], FILLED], ids=["in air", "filling the circle"])
@pytest.mark.parametrize("offset", [0, 1])
def test_an_emi_slice_is_judged(opened, order, image, offset):
    scan = opened(order(tape.emi5005(image, offset=offset)))
    assert_array_equal(scan.plane(0, 0), expected(image, tape.emi_disc()))


@pytest.mark.parametrize("offset", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_unused_words_may_hold_anything(opened, seed, offset):
    words = np.frombuffer(tape.emi5005(IMAGES[0], offset=offset), ">i2").copy()
    unused = np.r_[: 256 + offset, 256 + offset + 80_320 : len(words)]
    words[unused] = np.random.default_rng(seed).integers(-30_000, 30_000, len(unused))
    assert_array_equal(opened(words.tobytes()).plane(0, 0), expected(IMAGES[0], tape.emi_disc()))


@pytest.mark.parametrize("value", [-512, 0, 30])
def test_a_uniform_slice_follows_the_text(opened, value):
    images = np.full((2, 320, 320), value)
    scan = opened(tape.ge8800(images))
    assert_array_equal(scan.to_array()[0], expected(images, HEAD))
    assert "text" in scan.header["Pixel start"] and not scan.warnings


def test_a_slice_whose_rim_tells_nothing_follows_the_others(opened):
    clipped = np.where(ndimage.binary_erosion(HEAD, iterations=3), IMAGES[2], -512)
    images = [*IMAGES[:2], clipped]
    assert_array_equal(opened(tape.ge8800(images, offset=(0, 1, 1))).to_array()[0], expected(images, HEAD))


def test_a_late_start_is_found_on_a_reel_that_lacks_a_record(opened):
    scan = opened(tape.tap([tape.ge8800(IMAGES, offset=(0, 1, 1))], missing=[(0, 26)]))
    read = scan.to_array()[0]
    assert np.isfinite(read).sum() == 3 * HEAD.sum() - 4096
    assert_array_equal(read[np.isfinite(read)], np.array(IMAGES)[np.isfinite(read)])


def test_an_offset_of_zero_overrules_the_judgement(opened, cli, tmp_path):
    data = tape.emi5005(IMAGES[0], offset=1)
    assert opened(data, pixel_offset=0).plane(0, 0)[tape.emi_disc()][0] == 0
    (path := tmp_path / "slice").write_bytes(data)
    assert "+0 words" in cli("info", path, "--pixel-offset", 0).out
