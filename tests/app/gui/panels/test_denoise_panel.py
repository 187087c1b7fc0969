"""DENOISE, and PCAT's use of it."""

import numpy as np
import pytest
from tomochrome.formats import Scan


@pytest.fixture
def noisy():
    return Scan.from_array(np.random.default_rng(0).normal(40, 20, (2, 3, 64, 64)), unit="HU", name="water")


def test_the_preview_follows_the_strength_and_is_what_is_kept(user, noisy):
    user.show(noisy)
    panel = user.panel("DENOISE")

    def spreads():
        return [pane.shown_pixels().std() for pane in user.viewer.panes[:2]]

    assert spreads()[0] > 5 * spreads()[1] and "Noise SD" in panel.summary.text()
    user.type(panel.form.editors["strength"].widget, 0.5)
    user.choose(panel.shown, "First band less last")
    assert spreads()[1] == pytest.approx(spreads()[0] / 2, rel=0.1)
    user.choose(panel.shown, "The band")
    previewed = user.viewer.panes[1].shown_pixels().copy()
    user.click(panel.apply_button)
    assert user.names == ["water", "water · denoised"]
    assert np.corrcoef(user.pane.shown_pixels().ravel(), previewed.ravel())[0, 1] > 0.98


def test_pcat_denoises_the_bands_once(user, noisy):
    user.show(noisy)
    panel = user.panel("PCAT")
    user.click(panel.training.denoise)
    for _ in range(2):
        user.click(panel.run_button)
        assert [step.operation for step in user.bench.entry.scan.steps][-3:].count("denoise") == 1
        assert user.bench.entry.scan.slab(1).std() < 4
