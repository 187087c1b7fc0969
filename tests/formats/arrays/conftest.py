import numpy as np
import pytest
from tomochrome.formats.runtime import limits


@pytest.fixture
def study():
    """(band, slice, row, column), every length different and every value unique."""
    return (np.arange(2 * 5 * 6 * 7).reshape(2, 5, 6, 7) - 100).astype(np.int16)


@pytest.fixture(params=["in memory", "on disk"])
def any_size(request, monkeypatch):
    """Runs a test twice: as for a small file, and as for one that is larger than memory."""
    if request.param == "on disk":
        monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
