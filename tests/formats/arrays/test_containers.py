"""NPY, NPZ, HDF5 and MATLAB: files of bare arrays."""

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal
from tomochrome.formats import ChoiceNeededError, TomochromeError, read
from tomochrome.formats.arrays.matlab5 import variables


def save_hdf5(path, arrays, **settings):
    with h5py.File(path, "w", userblock_size=settings.pop("userblock_size", 0)) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, **settings)


def save_matlab_7_3(path, arrays):
    save_hdf5(path, {name: values.T for name, values in arrays.items()}, userblock_size=512)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


def save_with(function):
    def save(path, arrays):
        with path.open("wb") as file:
            function(file, **arrays)

    return save


SAVERS = {
    "npz": save_with(np.savez),
    "packed npz": save_with(np.savez_compressed),
    "hdf5": save_hdf5,
    "packed hdf5": lambda path, arrays: save_hdf5(path, arrays, compression="gzip", shuffle=True),
    "matlab 5": lambda path, arrays: scipy.io.savemat(path, arrays, appendmat=False),
    "matlab 7": lambda path, arrays: scipy.io.savemat(path, arrays, appendmat=False, do_compression=True),
    "matlab 7.3": save_matlab_7_3,
}


@pytest.mark.parametrize("dtype", ["?", "u1", "<i2", ">i2", "u2", "i4", "u8", "f2", "f4", ">f4", "f8"])
@pytest.mark.parametrize("order", "CF")
def test_npy_of_any_type_and_order(tmp_path, study, any_size, dtype, order):
    values = np.abs(study).astype(dtype, order=order)
    np.save(tmp_path / "a.npy", values)
    assert_array_equal(read(tmp_path / "a.npy").to_array(), values)


@pytest.mark.parametrize("axes", ["BZYX", "ZBYX", "YXZB", "xyzb"])
def test_axes_name_any_order(tmp_path, study, any_size, axes):
    np.save(tmp_path / "a.npy", np.einsum(f"BZYX->{axes.upper()}", study).copy())
    assert_array_equal(read(tmp_path / "a.npy", axes=axes).to_array(), study)


@pytest.mark.parametrize("shape", [(6, 7), (3, 6, 7), (6, 7, 3), (6, 7, 4), (4, 1, 6, 7), (1, 2, 3, 6, 7)])
def test_no_axis_is_guessed_from_its_length(tmp_path, shape):
    np.save(tmp_path / "a.npy", np.zeros(shape, np.uint8))
    assert read(tmp_path / "a.npy").shape == (1, 1, *shape)[-4:]


@pytest.mark.parametrize(
    ("values", "stored"),
    [
        ([1.0, -32768, np.nan], "int16"),
        ([1, 40_000], "float32"),
        ([0.5, 1], "float32"),
        ([1e300, 2.5], "float32"),
    ],
)
def test_values_are_int16_only_where_that_is_exact(tmp_path, values, stored):
    np.save(tmp_path / "a.npy", np.array([values]))
    scan = read(tmp_path / "a.npy")
    assert scan.values.dtype == stored
    assert_array_equal(scan.plane(0, 0)[0], [np.nan if value > 1e38 else value for value in values])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.zeros(5), "2, 3 or 4 axes"),
        (np.zeros((2,) * 5), "2, 3 or 4 axes"),
        (np.zeros((0, 5)), "no pixels"),
        (np.zeros((2, 2), complex), "complex"),
        (np.array([["a", "b"]]), "text or records"),
        (np.zeros((2, 2), "M8[s]"), "not numbers"),
    ],
)
def test_an_array_that_is_no_image_says_why(tmp_path, values, cause):
    np.save(tmp_path / "a.npy", values)
    with pytest.raises(TomochromeError, match=rf"a\.npy.*{cause}"):
        read(tmp_path / "a.npy")


@pytest.mark.parametrize("kind", SAVERS)
def test_the_only_image_is_taken_and_vectors_are_passed_over(tmp_path, study, any_size, kind):
    SAVERS[kind](tmp_path / "a", {"angles": np.arange(9.0), "volume": study})
    scan = read(tmp_path / "a")
    assert_array_equal(scan.to_array(), study)
    assert scan.header["Dataset"] == "volume"


@pytest.mark.parametrize("kind", SAVERS)
def test_several_images_are_a_choice(tmp_path, study, kind):
    SAVERS[kind](tmp_path / "a", {"first": study[0], "second": study[1, 0] / 4})
    for options in ({}, {"dataset": "third"}):
        with pytest.raises(ChoiceNeededError, match="`dataset`") as caught:
            read(tmp_path / "a", **options)
        listed = [(choice.value, choice.description) for choice in caught.value.choices]
        assert listed == [("first", "5 × 6 × 7, int16"), ("second", "6 × 7, float64")]
    chosen = read(tmp_path / "a", dataset="second")
    assert_array_equal(chosen.plane(0, 0), study[1, 0] / 4)
    assert chosen.name == "a second"


@pytest.mark.parametrize("name", ["/entry/data/volume", "entry.data.volume", "volume", "shortcut"])
def test_a_nested_dataset_has_several_spellings(tmp_path, study, name):
    save_hdf5(tmp_path / "a.h5", {"entry/data/volume": study, "other": study[0]})
    with h5py.File(tmp_path / "a.h5", "a") as file:
        file["shortcut"] = h5py.SoftLink("/entry/data/volume")
        file["entry/loop"] = file["entry"]
    assert_array_equal(read(tmp_path / "a.h5", dataset=name).to_array(), study)


def test_hdf5_attributes_give_axes_scale_and_spacing(tmp_path, study, any_size):
    save_hdf5(tmp_path / "a.h5", {"v": study.transpose(1, 2, 3, 0)})
    with h5py.File(tmp_path / "a.h5", "a") as file:
        file["v"].attrs.update(axes="zyxc", units="HU", element_size_um=[2000, 500, 700])
        file["v"].attrs.update(scale_factor=0.5, add_offset=3, _FillValue=-100)
    scan = read(tmp_path / "a.h5")
    assert_array_equal(scan.to_array(), np.where(study == -100, np.nan, study / 2 + 3))
    assert (scan.unit, scan.geometry.spacing) == ("HU", (2, 0.5, 0.7))


def test_matlab_structs_and_cells_are_opened_and_rows_first_is_offered(tmp_path, study):
    cell = np.empty(2, object)
    cell[:] = [study[0, 0], "words"]
    scipy.io.savemat(tmp_path / "a.mat", {"ct": {"volume": study[0].transpose(1, 2, 0), "list": cell}})
    assert "axes='YXZ'" in read(tmp_path / "a.mat", dataset="ct.volume").warnings[0]
    assert_array_equal(read(tmp_path / "a.mat", dataset="ct.volume", axes="YXZ").to_array(), study[:1])
    assert_array_equal(read(tmp_path / "a.mat", dataset="ct/list/1").plane(0, 0), study[0, 0])


def test_real_matlab_5_files_read_as_scipy_reads_them(data):
    compared = 0
    for path in [
        *data.glob("impedance/*/*.mat"),
        *data.glob("scattering/*/*.mat"),
        *data.glob("*/htc*/*.mat"),
    ]:
        theirs = scipy.io.loadmat(path)
        for name, ours in variables(path).items():
            value = theirs
            for part in name.split("/"):
                value = value.ravel("F")[int(part) - 1] if part.isdigit() else value[part]
                value = value[0, 0] if value.shape == (1, 1) and value.dtype.hasobject else value
            assert_array_equal(ours, value)
            compared += 1
    assert compared > 30


def test_a_real_matlab_7_3_array_has_matlabs_shape(data):
    path = next(data.glob("sinogram/quail-3kvp/*Low*.mat"))
    with h5py.File(path) as file:
        expected = file["CtData/sinogram"][()].T.astype(np.float32)
    assert_array_equal(read(path, dataset="CtData.sinogram").plane(0, 0), expected)
