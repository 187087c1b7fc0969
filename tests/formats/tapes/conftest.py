import pytest
from tomochrome.formats.reading import read


@pytest.fixture
def opened(tmp_path):
    """Reads bytes from a file whose name says nothing of its format."""

    def open_bytes(data, **options):
        (path := tmp_path / "old réel 1").write_bytes(data)
        return read(path, **options)

    return open_bytes
