"""Which scans a region belongs to, through closing, undo and workspaces."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tomochrome.app.session import Session
from tomochrome.app.session.workspace import Workspace, load_workspace, save_workspace
from tomochrome.formats.model.scan import Scan
from tomochrome.processing import operations, run
from tomochrome.processing.regions import Markup, Region

SCAN = Scan.from_array(np.arange(2 * 8 * 8).reshape(2, 1, 8, 8))
SPOT = Region.circle((3, 3), 2, "spot")


def owned(session):
    return {e.name: [one.name for one in session.state.drawn_on(e).items] for e in session.entries}


def reopened(workspace):
    session = Session()
    session.add(SCAN)
    session.restore(workspace.states, workspace.position)
    return session


def test_owners_survive_the_closing_of_a_source_and_a_workspace(tmp_path):
    session = Session()
    source, other = session.add(SCAN), session.add(replace(SCAN, name="other"))
    result = session.add(run("weighted-sum", SCAN).scan, parent=source.id)
    session.add(run("mag", SCAN).scan, parent=source.id)
    session.add_regions(SPOT, on=result)
    session.add_regions(Markup("ruler", ((0, 0, 0), (0, 3, 4)), "gap"), on=other)
    session.hide_region("gap")
    assert owned(session) == {"scan": ["spot"], "other": ["gap"], "scan sum": ["spot"], "scan ×2": []}
    session.close(source.id)
    save_workspace(Workspace(tuple(session.states), session.position), tmp_path / "w.tomochrome")
    later = reopened(load_workspace(tmp_path / "w.tomochrome"))
    assert owned(later) == owned(session) and later.state.drawn_on(later.entries[0]).hidden == {"gap"}
    assert not later.state.drawn_on(later.add(SCAN)).items


@pytest.mark.parametrize("moves", [False, True])
def test_a_plug_in_says_whether_its_result_shares_the_regions(monkeypatch, moves):
    turn = replace(operations.find_operation("flip"), name="acme-turn", moves_pixels=moves)
    monkeypatch.setattr(operations, "plugged_operations", lambda: {turn.name: turn})
    session = Session()
    source = session.add(SCAN)
    session.add_regions(SPOT, on=source)
    results = [session.add(run(name, SCAN).scan, parent=source.id) for name in ("acme-turn", "flip")]
    assert [bool(session.state.drawn_on(one).regions) for one in results] == [not moves, False]


def test_the_regions_of_a_first_version_workspace_belong_to_its_scans_alone():
    session = reopened(load_workspace(Path(__file__).parents[2] / "samples" / "workspace-1" / "w.tomochrome"))
    assert session.regions and all(
        session.state.drawn_on(e).regions == session.regions for e in session.entries
    )
    assert not session.state.drawn_on(session.add(SCAN)).regions


def test_what_is_drawn_on_a_preview_goes_to_the_result_that_is_kept():
    session = Session()
    views = session.add(Scan.from_array(np.zeros((30, 12)), name="views"))
    session.add_regions(SPOT, on=views, preview=(8, 8))
    images = session.add(SCAN, parent=views.id)
    assert session.state.drawn_on(images).regions == (SPOT,)
