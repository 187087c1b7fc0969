"""Small DICOM files for tests, written by pydicom and so independent of the reader."""

import numpy as np
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset

STUDY = "1.2.3.1"


def item(**values):
    made = Dataset()
    for keyword, value in values.items():
        if value is not None:
            setattr(made, keyword, value)
    return made


def pixels(level=0, rows=6, columns=8):
    """A plane that no flip or transposition leaves unchanged."""
    return (np.arange(rows * columns).reshape(rows, columns) + level).astype(np.int16)


def image(stored=None, z=0.0, series=1, syntax=uid.ExplicitVRLittleEndian, **values):
    """A CT image. A keyword given as None is left out."""
    stored = pixels() if stored is None else np.asarray(stored)
    usual = {
        "SOPClassUID": uid.CTImageStorage,
        "SOPInstanceUID": uid.generate_uid(),
        "StudyInstanceUID": STUDY,
        "FrameOfReferenceUID": STUDY + ".1",
        "SeriesInstanceUID": f"{STUDY}.2.{series}",
        "SeriesNumber": series,
        "Modality": "CT",
        "ImageType": ["ORIGINAL", "PRIMARY", "AXIAL"],
        "PatientName": "Quixote^Alonso",
        "PatientID": "LM1605",
        "KVP": 120,
        "ImagePositionPatient": [-10, -20, z],
        "ImageOrientationPatient": [1, 0, 0, 0, 1, 0],
        "PixelSpacing": [0.5, 0.75],
        "SliceThickness": 2,
        "Rows": stored.shape[-2],
        "Columns": stored.shape[-1],
        "NumberOfFrames": len(stored) if stored.ndim == 3 else None,
        "SamplesPerPixel": 1,
        "PhotometricInterpretation": "MONOCHROME2",
        "BitsAllocated": 8 * stored.itemsize,
        "BitsStored": 8 * stored.itemsize,
        "HighBit": 8 * stored.itemsize - 1,
        "PixelRepresentation": int(stored.dtype.kind == "i"),
        "RescaleSlope": 1,
        "RescaleIntercept": 0,
        "PixelData": stored.tobytes(),
    }
    made = item(**usual | values)
    made.file_meta = FileMetaDataset()
    made.file_meta.TransferSyntaxUID = syntax
    return made


def save(path, dataset=None, **values):
    """Writes `dataset`, or else ``image(**values)``, and returns the path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    (image(**values) if dataset is None else dataset).save_as(path, enforce_file_format=True)
    return path


def save_series(folder, depths=(0, 2, 4), series=1, level=0, prefix=None, **values):
    """A file for each depth, whose first pixel is `level` plus ten times the depth."""
    for number, z in enumerate(depths):
        path = folder / f"{prefix or f's{series}'}-{number}.dcm"
        save(path, stored=pixels(level + round(10 * z)), z=z, series=series, **values)
    return folder


def firsts(scan):
    """The first pixel of every plane, by (band, slice)."""
    return scan.to_array()[:, :, 0, 0].tolist()
