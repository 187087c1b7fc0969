from dataclasses import replace

from PySide6.QtCore import Qt
from tomochrome.processing import run
from tomochrome.processing.contrast import Contrast
from tomochrome.processing.regions import Region


def test_the_report_is_of_the_study_as_shown_with_its_results(user, tmp_path):
    head = run("simulate-head", size=64, slices=3).scan
    study = user.show(replace(head, identity={"Patient name": "Quixote^Alonso"}))
    user.bench.session.set_contrast(study.id, 0, Contrast.of(["linear:center=0,width=300"], (-1000, 3000)))
    user.bench.session.add_regions(Region.circle((30, 30), 4, "Spot"))
    for basis in (("water", "iodine"), ("photoelectric", "compton")):
        user.bench.keep(run("decompose", study.scan, basis=basis).scan, study)
    user.viewer.set_slice(2)
    panel = user.panel("REPORT")
    assert panel.scan.entry.id == study.id
    user.type(panel.form.control("title"), "Three <lesions>")
    user.click(panel.write_button, tmp_path / "a.html")
    html = (tmp_path / "a.html").read_text(encoding="utf-8")
    for words in (
        "Three &lt;lesions&gt;",
        "slice 3 of 3",
        "-150 to 150 HU",
        "<td>Spot</td><td>iodine",
        "decompose (",
    ):
        assert words in html
    assert html.count("<figcaption>Materials on the anatomy") == 2
    assert "Quixote" not in html

    panel.results.item(0).setCheckState(Qt.CheckState.Unchecked)
    user.click(panel.form.control("keep_identity"))
    user.click(panel.write_button, tmp_path / "b.html")
    html = (tmp_path / "b.html").read_text(encoding="utf-8")
    assert "Quixote" in html
    assert ("<td>iodine" in html, "<td>compton" in html) == (False, True)
