import numpy as np
from tomochrome.app.cli.commands import demo as command
from tomochrome.formats import read


def test_with_no_display_it_says_so_and_writes_components_each_time(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "has_display", lambda: False)
    for folder in ("tomochrome-demo", "tomochrome-demo-2"):
        finished = cli("demo")
        assert finished.status == 0
        assert "no display" in finished.out
        assert {"PC1.png", "PC4.tif", "sheet.png", "ihs.png"} <= {
            p.name for p in (tmp_path / folder).iterdir()
        }


def test_with_a_folder_it_writes_the_study_as_dicom(cli, refused, demo, tmp_path):
    assert cli("demo", "-o", tmp_path / "head.v1").status == 0
    scan = read(tmp_path / "head.v1")
    np.testing.assert_array_equal(scan.to_array(), demo.to_array())
    assert ([band.kvp for band in scan.bands], scan.simulated) == ([80, 90, 110, 120], True)
    assert "--force" in refused("demo", "-o", tmp_path / "head.v1")
