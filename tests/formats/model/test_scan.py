from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_array_equal
from tomochrome.formats import Band, Geometry, Scan, TomochromeError
from tomochrome.formats.model.volume import LazyVolume, compact, volume_from_slices
from tomochrome.formats.runtime import limits

VALUES = np.arange(2 * 3 * 4 * 5, dtype=np.int16).reshape(2, 3, 4, 5)


def lazy(values, made=None):
    def make_slice(z):
        if made is not None:
            made.append(z)
        return values[:, z]

    return LazyVolume(values.shape, make_slice)


def test_a_scan_cannot_be_changed_and_leaves_the_callers_array_writable():
    values = VALUES.copy()
    scan = Scan(values, valid=values > 3, header={"a": 1})
    assert np.shares_memory(scan.values, values)
    assert values.flags.writeable
    for array in (scan.values, scan.valid):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(FrozenInstanceError):
        scan.unit = "HU"
    with pytest.raises(TypeError):
        scan.header["a"] = 2
    scan.slab(0)[:] = scan.plane(0, 0)[:] = -1
    assert_array_equal(scan.values, VALUES)


@pytest.mark.parametrize("store", [np.asarray, lazy])
def test_masked_nan_and_infinite_values_are_all_nan(store):
    values = VALUES.astype(np.float32)
    values[0, 1, 0, :3] = np.nan, np.inf, -np.inf
    scan = Scan(store(values), valid=np.arange(5) != 4)
    expected = np.where(np.isfinite(values) & (np.arange(5) != 4), values, np.nan)
    assert_array_equal(scan.to_array(), expected, strict=True)
    assert_array_equal(scan.slab(1), expected[:, 1])
    assert_array_equal(scan.plane(0, 1), expected[0, 1])
    assert_array_equal(scan.only_slice(1).to_array(), expected[:, 1:2])
    assert scan.ranges.tolist() == [[0, 58], [60, 118]]


@pytest.mark.filterwarnings("error")
def test_a_band_with_nothing_valid_has_no_range():
    signalling_nan = np.full((1, 1, 2, 2), 0x7F800001, np.uint32).view(np.float32)
    scan = Scan(signalling_nan)
    assert np.isnan(scan.ranges).all()
    assert np.isnan(scan.slab(0).astype(float)).all()


@given(
    st.sampled_from(["?", "i1", "u2", ">i2", "i4", "u8", "f2", "f4", "f8"]).flatmap(
        lambda dtype: arrays.arrays(dtype, arrays.array_shapes(min_dims=2, max_dims=4, max_side=3))
    )
)
def test_any_real_array_keeps_its_values_to_float32(array):
    with np.errstate(all="ignore"):
        expected = array.astype(np.float32)
    scan = Scan.from_array(array)
    assert_array_equal(
        scan.to_array().reshape(array.shape), np.where(np.isfinite(expected), expected, np.nan)
    )


def test_a_masked_array_and_a_given_mask_both_count():
    scan = Scan.from_array(np.ma.masked_equal([[1, 2, 3]], 2), valid=np.array([True, True, False]))
    assert_array_equal(scan.plane(0, 0), [[1, np.nan, np.nan]])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Scan(VALUES[0]), "band, slice, row, column"),
        (lambda: Scan(VALUES[:, :0]), "no pixels"),
        (lambda: Scan(VALUES, bands=(Band("a"),)), "1 bands are described"),
        (lambda: Scan(VALUES, geometry=Geometry(positions=((0, 0, 0),))), "positions"),
        (lambda: Scan(np.broadcast_to(np.int16(0), (5000, 1, 1, 1))), "limit of 4,096 bands"),
        (lambda: Scan.from_array([["a"]]), "not real numbers"),
        (lambda: Scan.from_array([1, 2]), "2, 3 or 4 axes"),
        (lambda: Scan(VALUES).band_index(0), "no band 0. Choose from 1 to 2"),
        (lambda: Scan(VALUES).slice_index(4), "no slice 4. Choose from 1 to 3"),
    ],
)
def test_what_does_not_fit_is_refused(make, cause):
    with pytest.raises(TomochromeError, match=cause):
        make()


def test_a_result_keeps_the_place_and_loses_what_was_true_of_the_old_values():
    bands = (Band("a", 80, window=(40, 400)), Band("b", unit="mg/ml"))
    scan = Scan(VALUES, VALUES > 3, bands, Geometry((1, 2, 3)), "HU", warnings=("w",), inverted=True)
    assert [scan.unit_of(0), scan.unit_of(1), scan.air] == ["HU", "mg/ml", -1000]
    same = scan.derive(VALUES * 2)
    assert (same.bands, same.geometry, same.unit) == (bands, scan.geometry, "HU")
    assert (same.valid, same.warnings, same.inverted) == (None, (), False)
    assert scan.derive(VALUES, unit="grey").bands == (replace(bands[0], window=None), Band("b"))


INDEX = st.integers(-2, 1) | st.slices(2)


@given(st.lists(INDEX, min_size=1, max_size=4).map(tuple))
def test_a_lazy_volume_is_indexed_as_an_array_is(key):
    assert_array_equal(lazy(VALUES)[key], VALUES[key].astype(np.float32), strict=True)


def test_a_lazy_volume_makes_only_what_is_asked_for_and_forgets_the_oldest(monkeypatch):
    monkeypatch.setattr("tomochrome.formats.model.volume._CACHE_BYTES", 2 * 4 * VALUES[:, 0].size)
    scan = Scan(lazy(VALUES, made := []))
    assert made == []
    for z in (0, 1, 0, 2, 0, 1):
        scan.plane(1, z)
    assert made == [0, 1, 2, 1]


def test_only_a_large_result_is_left_to_be_computed_later(monkeypatch):
    assert isinstance(volume_from_slices(VALUES.shape, lambda z: VALUES[:, z], "Work"), np.ndarray)
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    volume = volume_from_slices(VALUES.shape, lambda z: VALUES[:, z], "Work")
    assert isinstance(volume, LazyVolume)
    assert_array_equal(volume, VALUES)


@pytest.mark.parametrize(("dtype", "kind"), [("i2", np.int16), ("f8", np.float32)])
def test_a_large_mapped_array_stays_on_disk(tmp_path, monkeypatch, dtype, kind):
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    np.save(tmp_path / "a.npy", VALUES.astype(dtype))
    values, _ = compact(np.load(tmp_path / "a.npy", mmap_mode="r"))
    assert isinstance(values, LazyVolume) and values.dtype == kind
    assert_array_equal(values, VALUES)
