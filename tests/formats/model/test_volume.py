from collections import Counter

import numpy as np
import pytest
from dicom_writer import image, save
from pydicom.uid import RLELossless
from tomochrome.formats import read
from tomochrome.formats.model.volume import LazyVolume

VALUES = np.arange(2 * 5 * 4 * 3, dtype=np.int16).reshape(2, 5, 4, 3)


@pytest.fixture
def counted(monkeypatch):
    monkeypatch.setattr("tomochrome.formats.model.volume._CACHE_BYTES", 0)
    reads = Counter()

    def make(z):
        reads[z] += 1
        return VALUES[:, z]

    return LazyVolume(VALUES.shape, make, np.int16), reads


def test_cuts_across_the_slices_soon_come_from_memory(counted):
    volume, reads = counted
    np.testing.assert_array_equal(volume[1, :, 0], VALUES[1, :, 0])
    assert volume.in_memory is None
    for column in range(3):
        np.testing.assert_array_equal(volume[0, :, :, column], VALUES[0, :, :, column])
    assert set(reads.values()) == {2}
    volume.release()
    assert volume.in_memory is None and volume[1, 2, 3, 0] == VALUES[1, 2, 3, 0]


def test_a_volume_is_not_held_in_more_than_half_of_the_free_memory(counted, monkeypatch):
    volume, reads = counted
    monkeypatch.setattr("tomochrome.formats.runtime.memory.free_bytes", lambda: 2 * VALUES.nbytes - 1)
    assert not volume.hold() and not reads
    for row in range(3):
        np.testing.assert_array_equal(volume[0, :, row], VALUES[0, :, row])
    assert volume.in_memory is None


def test_it_stands_in_for_an_array(counted):
    volume, _ = counted
    assert (volume.size, len(volume), volume.mean()) == (VALUES.size, 2, VALUES.mean())
    np.testing.assert_array_equal(volume + 1, VALUES + 1)
    np.testing.assert_array_equal(volume[:, [3, 1]], VALUES[:, [3, 1]])


def test_compressed_dicom_is_decoded_once_however_often_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("tomochrome.formats.runtime.limits.IN_MEMORY_BYTES", 0)
    monkeypatch.setattr("tomochrome.formats.model.volume._CACHE_BYTES", 0)
    for z in range(5):
        (file := image(VALUES[0, z], z=z)).compress(RLELossless)
        save(tmp_path / f"{z}.dcm", file)
    scan = read(tmp_path)
    np.testing.assert_array_equal(scan.to_array(), VALUES[:1])
    for file in tmp_path.iterdir():
        file.unlink()
    np.testing.assert_array_equal(scan.to_array(), VALUES[:1])
