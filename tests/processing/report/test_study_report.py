import base64
import io
from dataclasses import replace
from html.parser import HTMLParser
from importlib.metadata import version

import numpy as np
import pytest
from PIL import Image
from tomochrome.formats import Scan, write
from tomochrome.formats.model.scan import Band
from tomochrome.processing import run
from tomochrome.processing.regions import Region
from tomochrome.processing.report import study_report


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.rows, self.images, self.text, self._cell = (
            set(),
            [],
            [],
            [],
            "",
            False,
        )
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        named = dict(attributes)
        if tag == "img":
            kind, data = named.pop("src").split(",")
            assert kind == "data:image/png;base64"
            self.images.append(np.asarray(Image.open(io.BytesIO(base64.b64decode(data)))))
        self.attributes += named.items()
        self.rows += [[]] * (tag == "tr")
        self._cell = tag in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self._cell and data.strip():
            self.rows[-1].append(data)

    def row(self, *first):
        return next(row[len(first) :] for row in self.rows if tuple(row[: len(first)]) == first)


@pytest.fixture(scope="module")
def head():
    return run("simulate-head", size=64, slices=3).scan


def test_a_report_holds_images_variances_regions_steps_and_versions(head):
    box = Region.rectangle((20, 22), (29, 31), "Box", 2)
    page = Page(run("report", head, regions=[[box]], mask="none", title="Three lesions").main.html)
    pixels = head.to_array().reshape(4, -1).astype(float)
    assert float(page.row("90 kVp")[2]) == pytest.approx(pixels[1].var(ddof=1), rel=1e-4)
    assert float(page.row("PC2")[0]) == pytest.approx(np.linalg.eigvalsh(np.cov(pixels))[-2], rel=1e-4)
    assert float(page.row("Box", "110 kVp")[0]) == pytest.approx(
        head.plane(2, 1)[20:30, 22:32].mean(), rel=1e-4
    )
    np.testing.assert_allclose(page.images[0], np.clip((head.plane(0, 1) + 10) * 255 / 120, 0, 255), atol=1)
    assert len(page.images) == 6
    assert page.row("numpy") == [version("numpy")]
    for words in ("Three lesions", "simulate-head (", "Simulated data", "not a medical device"):
        assert words in page.text
    assert "polyline" in page.tags
    assert not {"src", "href"} & {name for name, _ in page.attributes}


def test_results_given_with_the_study_are_shown_and_measured_but_not_analysed(head, cli, tmp_path):
    materials = run("decompose", head).scan
    inputs = write(head, tmp_path / "head.tif") + write(materials, tmp_path / "iodine.tif")
    assert cli("report", *inputs, "--regions", "circle:41,41,1@2:Spot", "-o", tmp_path / "r.html").status == 0
    page = Page((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert float(page.row("Spot", "iodine")[0]) == pytest.approx(2.5, abs=0.4)
    assert "Materials on the anatomy" in page.text
    assert "PC4" in page.text
    assert "PC5" not in page.text


def test_text_from_files_is_never_markup(head):
    nasty = '"><script>alert(1)</script><a href=x onclick=y>&amp;'
    bands = (replace(head.bands[0], label=nasty), *head.bands[1:])
    scan = replace(
        head, name=nasty, bands=bands, header={nasty: [nasty, "\0\udc80"]}, identity={"Patient name": nasty}
    )
    regions = [Region.circle((30, 30), 5, nasty)]
    html = study_report(
        replace(scan, warnings=(nasty,)), regions, title=nasty, notes=nasty, keep_identity=True
    ).html
    page = Page(html.encode().decode())
    assert not page.tags & {"script", "a"}
    assert not {"onclick", "href"} & {name for name, _ in page.attributes}
    assert page.row("Patient name") == [nasty]


def test_the_name_and_id_appear_only_when_asked_for_wherever_they_were_typed(head, cli, tmp_path):
    header = {
        "Series description": "QUIXOTE follow-up",
        "Comment": ["mrn884213x", "Alonso's"],
        "Kernel": "B30",
    }
    named = replace(head, identity={"Patient name": "Quixote^Alonso", "Patient ID": "884213"})
    regions = [Region.circle((30, 30), 5, "quixote_left")]
    scan = replace(named, name="Alonso Q", header=header, warnings=("/data/Quixote/1.dcm: it is odd.",))
    page = Page(study_report(scan, regions).html)
    assert page.row("Kernel") == ["B30"]
    assert "it is odd" in page.text
    assert not any(
        word in f"{page.text}{page.attributes}".lower() for word in ("quixote", "alonso", "884213")
    )

    write(named, tmp_path / "study", keep_identity=True)
    for flags in ((), ("--keep-identity",)):
        cli("report", tmp_path / "study", *flags, "--force", "-o", tmp_path / "r.html")
        text = Page((tmp_path / "r.html").read_text(encoding="utf-8")).text
        assert ("Quixote" in text, "884213" in text) == (bool(flags), bool(flags))


def test_files_that_may_be_named_for_the_patient_are_not_named(head, cli, tmp_path):
    inputs = [tmp_path / f"Dulcinea_{n}.npy" for n in range(2)]
    for band, path in enumerate(inputs):
        np.save(path, head.plane(band, 1))
    (tmp_path / "Dulcinea.csv").write_text("water,0.2,0.18\niodine,9.5,5.5\n")
    cli("decompose", *inputs, "--matrix", tmp_path / "Dulcinea.csv", "-o", tmp_path / "Toboso.tif")
    for given in (inputs, [tmp_path / "Toboso.tif"]):
        assert cli("report", *given, "--force", "-o", tmp_path / "r.html").status == 0
        page = Page((tmp_path / "r.html").read_text(encoding="utf-8"))
        assert not any(word in f"{page.text}{page.attributes}" for word in ("Dulcinea", "Toboso"))
    assert "decompose (" in page.text


@pytest.mark.parametrize(
    ("values", "left_out"),
    [
        (np.arange(20.0).reshape(1, 1, 4, 5), ""),
        (np.zeros((2, 1, 4, 5)), "components"),
        (np.full((2, 2, 4, 5), np.nan), "variances"),
        (np.ones((1, 1, 1, 1)), "variances"),
    ],
)
def test_what_the_data_cannot_give_is_left_out_with_the_reason(values, left_out):
    report = study_report(Scan.from_array(values))
    assert [warning.split()[1] for warning in report.warnings] == left_out.split()
    assert len(Page(report.html).images) == len(values)


def test_a_scan_of_very_many_bands_shows_a_sample():
    values = np.random.default_rng(0).normal(size=(40, 1, 12, 12))
    page = Page(study_report(Scan.from_array(values, bands=[Band(f"{n} nm") for n in range(40)])).html)
    assert "16 of the 40 bands are shown" in page.text
    assert len(page.images) == 18


def test_a_bad_request_writes_nothing(head, refused, tmp_path):
    (path,) = write(head, tmp_path / "head.tif")
    assert ".html" in refused("report", path, "-o", tmp_path / "r.pdf")
    assert "no slice 9" in refused("report", path, "--slice", 9, "-o", tmp_path / "r.html")
    assert "head.tif: 'far' holds no pixel" in refused(
        "report", path, "--regions", "circle:99,99,2:far", "-o", tmp_path / "r.html"
    )
