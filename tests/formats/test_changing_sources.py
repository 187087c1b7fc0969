"""A source that changes under an open scan gives an error that names it: no other values, and no crash."""

import os

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import Scan, TomochromeError, read, write
from tomochrome.formats.model.file_array import FileArray
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.products.writing import WRITERS

SHAPE = (2, 6, 64, 64)
VALUES = np.random.default_rng(0).integers(-900, 900, SHAPE).astype(np.int16)


def by_the_product(suffix):
    def save(folder, values):
        scan = Scan.from_array(values, unit="HU", geometry=Geometry((2.0, 1.0, 1.0)))
        write(scan, folder / f"scan{suffix}")
        return folder / f"scan{suffix}", {}

    return save


def hdf5(folder, values):
    with h5py.File(folder / "scan.h5", "w") as file:
        file.create_dataset("data", data=values, chunks=(1, 1, 64, 64))
    return folder / "scan.h5", {"axes": "BZYX"}


def matlab(folder, values):
    scipy.io.savemat(folder / "scan.mat", {"data": values})
    return folder / "scan.mat", {"axes": "BZYX"}


def packed_tiff(folder, values):
    tifffile.imwrite(folder / "scan.tif", values, compression="zlib", metadata={"axes": "CZYX"})
    return folder / "scan.tif", {}


def raw(folder, values):
    values.tofile(folder / "scan.raw")
    return folder / "scan.raw", {"raw_shape": SHAPE, "axes": "BZYX", "format": "raw"}


def slices(folder, values):
    for band, z in np.ndindex(SHAPE[:2]):
        tifffile.imwrite(folder / f"band{band}_slice{z}.tif", values[band, z])
    return folder, {}


def metaimage(folder, values):
    values.tofile(folder / "scan.raw")
    (folder / "a.mhd").write_text(
        "NDims = 4\nDimSize = 64 64 6 2\nElementType = MET_SHORT\nElementDataFile = scan.raw"
    )
    return folder / "scan.raw", {}


SAVERS = {
    **{suffix or "dicom": by_the_product(suffix) for suffix in WRITERS if suffix not in (".png", ".dat")},
    **{save.__name__: save for save in (hdf5, matlab, packed_tiff, raw, slices, metaimage)},
}
CHANGES = {
    "rewritten": lambda old, new: old.write_bytes(new.read_bytes()),
    "shortened": lambda old, new: os.truncate(old, 200),
    "replaced": lambda old, new: new.replace(old),
    "deleted": lambda old, new: old.unlink(),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("kind", SAVERS)
def test_a_changed_source_is_named(tmp_path, monkeypatch, kind, change):
    monkeypatch.setattr("tomochrome.formats.runtime.limits.IN_MEMORY_BYTES", 0)
    monkeypatch.setattr("tomochrome.formats.model.volume._CACHE_BYTES", 0)
    old, new = tmp_path / "old", tmp_path / "new"
    old.mkdir(), new.mkdir()
    SAVERS[kind](new, VALUES + 1)
    path, options = SAVERS[kind](old, VALUES)
    files = [file for file in old.rglob("*") if file.is_file()]
    for file in files:
        os.utime(file, (1e9, 1e9))
    scan = read(path, **options)
    np.testing.assert_array_equal(scan.slab(0), VALUES[:, 0])
    for file in files:
        CHANGES[change](file, new / file.relative_to(old))
    with pytest.raises(TomochromeError) as raised:
        scan.slab(3)
    assert any(file.name in str(raised.value) for file in files)


parts = st.one_of(st.integers(-3, 2), st.slices(3), st.just(slice(None)))


@given(st.permutations(range(4)), st.sampled_from("CF"), st.tuples(parts, parts, parts, parts), st.booleans())
def test_a_file_array_is_indexed_as_numpy_does_it(tmp_path_factory, axes, order, key, thrifty):
    path = tmp_path_factory.mktemp("array") / "a.bin"
    values = np.arange(3 * 4 * 5 * 6, dtype=">i4").reshape(3, 4, 5, 6)
    path.write_bytes(b"odd" + values.tobytes(order))
    mapped = np.memmap(path, ">i4", "r", 3, values.shape, order)[:, ::-1].transpose(axes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tomochrome.formats.model.file_array._SMALL_GAP_BYTES", 0 if thrifty else 2**15)
        np.testing.assert_array_equal(FileArray(mapped)[key], values[:, ::-1].transpose(axes)[key])
