import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.app.session.entries import Holder
from tomochrome.app.session.navigation import Navigation
from tomochrome.app.session.session import Session
from tomochrome.formats import Geometry, Scan
from tomochrome.processing.regions import Region

SCAN = Scan.from_array(np.arange(32).reshape(2, 1, 4, 4))

ACTIONS = {
    "add": lambda s: s.add(SCAN),
    "close": lambda s: s.entries and s.close(s.entries[0].id),
    "rename": lambda s: s.entries and s.rename(s.entries[-1].id, s.entries[-1].name + "x"),
    "contrast": lambda s: [s.set_contrast(e.id, 0, e.contrasts[0].adjusted(1, 1)) for e in s.entries[:1]],
    "region": lambda s: s.add_regions(Region.circle((1, 1), 1)),
    "remove": lambda s: s.regions and s.change_region(s.regions[0].name, None),
}


@given(st.lists(st.sampled_from(sorted(ACTIONS)), max_size=20))
def test_undo_and_redo_pass_through_every_state(actions):
    session, seen = Session(), [Session().state]
    for name in actions:
        ACTIONS[name](session)
        seen += [session.state] * (session.state != seen[-1])
        assert len({entry.name for entry in session.entries}) == len(session.entries)
    for state in reversed(seen):
        assert session.state == state
        session.undo()
    for state in seen:
        assert session.state == state
        session.redo()


def test_a_drag_is_one_step_and_moves_linked_bands():
    session = Session()
    entry = session.add(SCAN)
    for by in (1, 2, 3):
        session.set_contrast(entry.id, 0, entry.contrasts[0].adjusted(by, 1), dragging=True)
    assert session.entries[0].contrasts == (entry.contrasts[0].adjusted(3, 1),) * 2
    session.undo()
    assert session.entries == (entry,)


def test_a_shelved_scan_leaves_memory_and_keeps_its_values():
    holder = Holder(SCAN)
    holder.shelve()
    assert isinstance(holder.scan.values, np.memmap)
    np.testing.assert_array_equal(holder.scan.to_array(), SCAN.to_array())


def test_linked_scans_on_different_grids_meet_at_the_same_place():
    def slices(step, count):
        places = tuple((0.0, 0.0, z * step) for z in range(count))
        return Scan.from_array(np.zeros((count, 2, 2)), geometry=Geometry((step, 1, 1), None, places))

    thin, thick, navigation = slices(1.0, 20), slices(5.0, 4), Navigation()
    navigation.move(thin, 0, (16, 0, 0), [thick])
    assert navigation.voxel(thick, 1)[0] == 3
