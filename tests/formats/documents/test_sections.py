import pytest
from tomochrome.formats.documents.sections import Sections
from tomochrome.formats.runtime.errors import TomochromeError


def test_a_log_is_read_however_it_was_spelled(tmp_path):
    text = "[System]\r\nno value\r\n[ acquisition ]\r\nPixel size (µm) = 17,5\r\nFilter=Al 0.5mm\r\n"
    (path := tmp_path / "a.log").write_bytes(text.encode("cp1252"))
    log = Sections.read(path)
    assert log["Acquisition"].number("Missing", "Pixel Size (um)") == 17.5
    assert dict(log["Acquisition"])["Filter"] == "Al 0.5mm" and not log["Reconstruction"]
    with pytest.raises(TomochromeError, match=r"a.log: 'Filter' is 'Al 0.5mm', not a number"):
        log["Acquisition"].number("Filter")
