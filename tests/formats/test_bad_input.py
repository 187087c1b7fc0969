"""Files that lie about their size, expand without end, hold code or point elsewhere."""

import gzip
import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image
from tomochrome.formats import TomochromeError, read

# Terabytes; and 16 GB, which is within the limits and is betrayed only by the size of the file.
CLAIMS = [(30_000, 30_000, 30_000), (2_000, 2_000, 2_000)]


def npy_header(shape):
    content = io.BytesIO()
    np.lib.format.write_array_header_1_0(content, {"descr": "<i2", "fortran_order": False, "shape": shape})
    return content.getvalue()


def npy(path, shape):
    path.write_bytes(npy_header(shape) + bytes(99))


def npz(path, shape):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.npy", npy_header(shape) + bytes(99))


def nifti(path, shape):
    header = nibabel.Nifti1Header()
    header.set_data_shape(shape)
    path.write_bytes(header.binaryblock + bytes(99))


def gzipped_nifti(path, shape):
    nifti(path, shape)
    path.write_bytes(gzip.compress(path.read_bytes()))


def nrrd_header(shape, encoding):
    text = "NRRD0004\ntype: short\ndimension: 3\nsizes: {} {} {}\nendian: little\nencoding: {}\n"
    return text.format(*shape, encoding).encode()


def nrrd(path, shape):
    path.write_bytes(nrrd_header(shape, "raw") + b"\n" + bytes(99))


def gzipped_nrrd(path, shape):
    path.write_bytes(nrrd_header(shape, "gzip") + b"\n" + gzip.compress(bytes(99)))


def envi(path, shape):
    path.write_bytes(bytes(99))
    text = "ENVI\nbands = {}\nlines = {}\nsamples = {}\ndata type = 2\ninterleave = bsq\n"
    path.with_suffix(".hdr").write_text(text.format(*shape))


def hdf5(path, shape):
    with h5py.File(path, "w") as file:
        file.create_dataset("a", shape, "i2", chunks=(1, 64, 64))


def matlab(path, shape):
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(99))
    head = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM"
    path.write_bytes(head + struct.pack("<II", 15, len(packed)) + packed)


def tiff(path, shape, **settings):
    tifffile.imwrite(path, np.zeros((8, 8), np.uint16), metadata=None, **settings)
    with tifffile.TiffFile(path, mode="r+") as file:
        for name in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages[0].tags[name].overwrite(shape[0] * 15, dtype="I")


def packed_tiff(path, shape):
    tiff(path, shape, compression="zlib")


def imagej(path, shape):
    count = shape[0] ** 2
    description = f"ImageJ=1.53\nimages={count}\nslices={count}\n"
    tifffile.imwrite(path, np.zeros((8, 8), np.uint16), metadata=None, description=description)


def ome(path, shape):
    tifffile.imwrite(path, np.zeros((2, 8, 8), np.uint16), ome=True, metadata={"axes": "ZYX"})
    xml = tifffile.tiffcomment(path).replace('SizeZ="2"', f'SizeZ="{shape[0] ** 2}"')
    tifffile.tiffcomment(path, xml)


def png(path, shape):
    Image.new("L", (8, 8)).save(path, "PNG")
    content = path.read_bytes()
    chunk = b"IHDR" + struct.pack(">II", shape[0] * 15, shape[0] * 15) + content[24:29]
    path.write_bytes(content[:12] + chunk + struct.pack(">I", zlib.crc32(chunk)) + content[33:])


def jpeg(path, shape):
    Image.new("L", (8, 8)).save(path, "JPEG")
    content = path.read_bytes()
    at = content.index(b"\xff\xc0") + 5
    path.write_bytes(content[:at] + struct.pack(">HH", 30_000, 30_000) + content[at + 4 :])


def refusal_and_peak_bytes(path):
    # The first read imports the parser.
    with pytest.raises(TomochromeError):
        read(path)
    tracemalloc.start()
    try:
        with pytest.raises(TomochromeError) as caught:
            read(path)
        return str(caught.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("shape", CLAIMS, ids=["terabytes", "gigabytes"])
@pytest.mark.parametrize(
    "lie",
    [
        npy,
        npz,
        nifti,
        gzipped_nifti,
        nrrd,
        gzipped_nrrd,
        envi,
        hdf5,
        matlab,
        tiff,
        packed_tiff,
        imagej,
        ome,
        png,
        jpeg,
    ],
)
def test_a_header_that_claims_too_much_is_refused_without_allocating(tmp_path, lie, shape):
    lie(tmp_path / "liar", shape)
    message, peak = refusal_and_peak_bytes(tmp_path / "liar")
    assert "liar" in message
    assert "limit" in message or "cut off" in message
    assert peak < 2**21


def test_a_stream_is_unpacked_only_as_far_as_its_header_says(tmp_path):
    endless = gzip.compress(bytes(2**20)) * 2_000
    (tmp_path / "a.nrrd").write_bytes(nrrd_header((4, 4, 4), "gzip") + b"\n" + endless)
    read(tmp_path / "a.nrrd")
    tracemalloc.start()
    scan = read(tmp_path / "a.nrrd")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (scan.shape, peak < 2**21) == ((1, 4, 4, 4), True)


def test_an_honest_header_on_gigabytes_of_zeros_is_refused_too(tmp_path):
    zeros = gzip.compress(bytes(2**20)) * 2_048
    (tmp_path / "a.nrrd").write_bytes(nrrd_header((1024, 1024, 1024), "gzip") + b"\n" + zeros)
    message, peak = refusal_and_peak_bytes(tmp_path / "a.nrrd")
    assert ("limit of 200 to 1" in message, peak < 2**21) == (True, True)


def test_a_damaged_heap_of_hdf5_strings_is_refused_and_not_walked_for_ever(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", (4, 4), "i2").attrs["units"] = "HU"
    content = bytearray(path.read_bytes())
    first_object = content.index(b"GCOL") + 16
    content[first_object : first_object + 16] = bytes(16)
    path.write_bytes(content)
    with pytest.raises(TomochromeError, match="attributes is damaged"):
        read(path)


def test_billions_of_claimed_geotiff_keys_are_not_looked_for(tmp_path):
    tags = [(34735, "I", 4, (1, 1, 0, 2**32 - 1))]
    tifffile.imwrite(tmp_path / "a.tif", np.ones((4, 5), np.uint8), extratags=tags)
    assert read(tmp_path / "a.tif").shape == (1, 1, 4, 5)


class LeavesAMark:
    def __init__(self, mark):
        self.mark = mark

    def __reduce__(self):
        return Path.touch, (self.mark,)


@pytest.mark.parametrize("save", [np.save, np.savez, lambda file, array: pickle.dump(array, file)])
def test_no_pickle_is_loaded(tmp_path, save):
    with (tmp_path / "a.npy").open("wb") as file:
        save(file, np.full((2, 2), LeavesAMark(tmp_path / "mark")))
    with pytest.raises(TomochromeError, match=r"never loaded|not NumPy array"):
        read(tmp_path / "a.npy")
    assert not (tmp_path / "mark").exists()


@pytest.fixture
def elsewhere(tmp_path):
    """A file outside the folder of the scan."""
    (tmp_path / "scan").mkdir()
    with h5py.File(tmp_path / "private.h5", "w") as file:
        file["a"] = np.ones((4, 4), "i2")
    return tmp_path / "private.h5"


@pytest.mark.parametrize("absolute", [False, True])
def test_an_nrrd_header_cannot_read_outside_its_folder(elsewhere, absolute):
    header = elsewhere.parent / "scan" / "a.nhdr"
    name = elsewhere if absolute else "../private.h5"
    header.write_bytes(nrrd_header((2, 2, 2), "raw") + f"data file: {name}\n".encode())
    with pytest.raises(TomochromeError, match="outside its own folder"):
        read(header)


@pytest.mark.parametrize("way", ["link", "external storage", "virtual"])
def test_an_hdf5_file_cannot_read_another_file(elsewhere, way):
    with h5py.File(path := elsewhere.parent / "scan" / "a.h5", "w") as file:
        if way == "link":
            file["a"] = h5py.ExternalLink(elsewhere, "a")
        elif way == "external storage":
            file.create_dataset("a", (4, 4), "i2", external=[(str(elsewhere), 0, 32)])
        else:
            layout = h5py.VirtualLayout((4, 4), "i2")
            layout[:] = h5py.VirtualSource(str(elsewhere), "a", (4, 4))
            file.create_virtual_dataset("a", layout)
    with pytest.raises(TomochromeError, match="kept in another file"):
        read(path)
