"""The monkey's use of the drawing tools and of SEGMENT, and what must hold after it."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tomochrome.app.gui.bars.tool_buttons import DRAWING_TOOLS
from tomochrome.processing.regions import measure_region


def draw(monkey):
    """Turn a tool on and use it, on whatever plane is shown."""
    toolbar, viewer, name = (
        monkey.window.reading.toolbar,
        monkey.viewer,
        monkey.random.choice(list(DRAWING_TOOLS)),
    )
    if not viewer.panes or monkey.bench.entry is None:
        return
    before, pane = len(monkey.bench.session.state.items), monkey.random.choice(viewer.panes)
    monkey.log.append(name)
    toolbar.tools[name].click()
    for _ in range(3 if name in ("polygon", "angle") else 1):
        monkey.drag(pane)
    if name == "polygon":
        QTest.keyClick(pane, Qt.Key.Key_Return)
    if toolbar.drawing.text_box.isVisible():
        monkey.type(toolbar.drawing.text_box, "a note")
    monkey.counts[f"drew {name}"] += len(monkey.bench.session.state.items) > before
    if monkey.random.random() < 0.7:
        toolbar.pointer.click()
    if monkey.random.random() < 0.3:
        monkey.window.open_panel("REGIONS")


def segment(monkey):
    """Use one of SEGMENT's methods."""
    panel = monkey.window.open_panel("SEGMENT")
    if not (panel.is_active and monkey.viewer.panes):
        return
    for box in (panel.method, panel.target.choice):
        box.setCurrentIndex(monkey.random.randrange(box.count()))
    monkey.log.append(panel.method.currentText())
    monkey.counts["segmented"] += 1
    if panel.tool_button.isVisible():
        monkey.drag(monkey.random.choice(monkey.viewer.panes))
    elif panel.apply_button.isVisible():
        panel.apply_button.click()
    else:
        monkey.use_control(panel.editing)


def check_regions(monkey):
    """A pane draws only its own scan's regions, and REGIONS shows the current scan's true figures."""
    bench, state = monkey.bench, monkey.bench.session.state
    for pane in monkey.viewer.panes:
        if surface := monkey.viewer.layers.surface(pane):
            own = state.drawn_on(surface.entry)
            barred = {one.name for one in state.regions if one not in own.regions or one.name in own.hidden}
            if barred & {mark.label.partition("\n")[0] for mark in pane.marks}:
                monkey.fault("A pane shows a region that is hidden, or another scan's.")
    frame = monkey.window.panels.frames.get("REGIONS")
    if frame is None or not frame.panel.is_active or not (table := frame.panel.table.table).rows:
        return
    scan = bench.entry.scan
    expected = [
        mean for one in bench.regions if not one.misfit(scan) for mean in measure_region(scan, one).mean
    ]
    monkey.counts["tables checked"] += 1
    if not np.array_equal([row[table.columns.index("Mean")] for row in table.rows], expected, equal_nan=True):
        monkey.fault("REGIONS shows stale figures.")
