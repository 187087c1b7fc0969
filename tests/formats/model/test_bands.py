from dataclasses import replace

import numpy as np
import pytest
from tomochrome.formats.model.bands import (
    distinct,
    merge_bands,
    select_bands,
    select_slices,
    slices_as_bands,
    with_kev,
    with_kvp,
    with_labels,
)
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.scan import Scan
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.formats.runtime import limits
from tomochrome.formats.runtime.errors import TomochromeError


def counting(name="a", bands=1, slices=4, **attributes):
    values = np.arange(bands * slices * 30, dtype=np.int16).reshape(bands, slices, 5, 6)
    return Scan(values, values % 7 != 0, name=name, **attributes)


def at(z):
    return Geometry((2.0, 1.0, 1.0), None, tuple((0.0, 0.0, z + 2.0 * n) for n in range(4)))


def labels(scan):
    return [band.label for band in scan.bands]


def test_merging_keeps_whole_numbers_masks_and_order():
    a, b = counting(), replace(counting("b", 2), valid=None)
    merged = merge_bands([a, b])
    assert merged.values.dtype == np.int16
    np.testing.assert_array_equal(merged.to_array(), np.concatenate([a.to_array(), b.to_array()]))
    assert labels(merged) == ["a", "b 1", "b 2"]


def test_large_results_are_lazy_and_equal(monkeypatch):
    scan = counting(bands=3)
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 100)
    whole = scan.to_array()
    for result, expected in [
        (merge_bands([scan, scan]), np.concatenate([whole, whole])),
        (select_bands(scan, [2, 0, 1]), whole[[2, 0, 1]]),
        (select_slices(scan, [3, 0, 1]), whole[:, [3, 0, 1]]),
    ]:
        assert isinstance(result.values, LazyVolume)
        np.testing.assert_array_equal(result.to_array(), expected)


def test_different_sizes_name_both_inputs_and_the_way_out():
    with pytest.raises(TomochromeError, match=r"a is 4 × 5 × 6 but b is 2 × 5 × 6.*tomochrome register"):
        merge_bands([counting(), counting("b", slices=2)])


def test_differing_units_go_to_the_bands_and_come_back():
    merged = merge_bands([counting(unit="HU"), counting(unit="mg/ml")])
    assert (merged.unit, merged.unit_of(0), merged.unit_of(1)) == ("", "HU", "mg/ml")
    assert labels(merged) == ["a", "a (2)"]
    assert select_bands(merged, [0]).unit == "HU"


def test_only_differing_positions_warn():
    assert not merge_bands([counting(geometry=at(0)), counting("b", geometry=at(0))]).warnings
    (warning,) = merge_bands([counting(geometry=at(0)), counting("b", geometry=at(3))]).warnings
    assert "3 mm apart" in warning


@pytest.mark.parametrize("indices", [[1], [2, 1, 0], [0, 2], [2, 0, 1], [1, 1]])
def test_selection_matches_numpy(indices):
    scan = counting(bands=3)
    np.testing.assert_array_equal(select_bands(scan, indices).to_array(), scan.to_array()[indices])
    np.testing.assert_array_equal(select_slices(scan, indices).to_array(), scan.to_array()[:, indices])
    assert select_bands(scan, indices).values.dtype == np.int16


def test_every_second_slice_doubles_the_spacing():
    geometry = select_slices(counting(geometry=at(0)), [1, 3]).geometry
    assert geometry.spacing[0] == 4 and [z for *_, z in geometry.positions] == [2, 6]


def test_slices_become_bands_named_by_their_voltage():
    scan = counting()
    turned = with_kvp(slices_as_bands(scan), [80, 100, 120, 120])
    np.testing.assert_array_equal(turned.to_array()[:, 0], scan.to_array()[0])
    assert labels(turned) == ["80 kVp", "100 kVp", "120 kVp", "120 kVp (2)"]
    with pytest.raises(TomochromeError, match="Add `slices_as_bands=True`"):
        with_kvp(scan, [80, 100, 120, 140])


def test_a_chosen_label_outlives_a_new_energy():
    scan = with_kev(with_labels(with_kvp(counting(bands=2), [80, 140]), ["low", ""]), [50, 100])
    assert [(band.label, band.kvp, band.kev) for band in scan.bands] == [
        ("low", None, 50),
        ("100 keV", None, 100),
    ]


def test_numbered_repeats_do_not_collide():
    assert distinct(["a", "a", "a (2)"]) == ["a", "a (3)", "a (2)"]


def test_merging_keeps_the_stored_history_of_every_input():
    headers = [{"Scanner": "A"}, {"History": ["read a", "edge"]}, {"History": ["read b"]}]
    merged = merge_bands([Scan.from_array(np.zeros((2, 2)), header=header) for header in headers])
    assert dict(merged.header) == {"Scanner": "A", "History": ["read a", "edge", "read b"]}
