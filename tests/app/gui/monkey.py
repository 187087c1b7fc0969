"""Random use of the whole window: ``python monkey.py FOLDER ACTIONS SEED [racing]``. Exits 1 on a fault."""

import faulthandler
import os
import random
import sys
import traceback
from collections import Counter
from pathlib import Path

import monkey_measuring
import numpy as np
from pacing import Paced, Racing
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QPushButton,
    QSlider,
    QTabBar,
    QWidget,
)
from tomochrome.app.gui import file_dialogs
from tomochrome.app.gui.panels.catalog import PANELS
from tomochrome.app.gui.theme import apply_theme
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats import TomochromeError, write
from tomochrome.formats.runtime.errors import explain
from tomochrome.processing import run
from tomochrome.processing.rendering.sections import AXES, section

BUTTONS = (Qt.MouseButton.LeftButton,) * 3 + (Qt.MouseButton.RightButton,)
WORDS = ("", "0", "1", "2", "3", "-1", "0.5", "7, 9", "80, 120", "x", "water, iodine", "1e9")
LINES = (
    "LOOK head",
    "look volume",
    "SAVE whales",
    "pcat",
    "mag --factor 0.5",
    "edge --mode enhance",
    "nonsense",
    "MIP",
    "MPR",
    "fusion",
    "slab --thickness 20",
)


def is_address(control):
    """Random words typed there would be dialled as a cluster."""
    return "scheduler" in control.toolTip().lower() or "dask" in control.toolTip().lower()


class Monkey:
    def __init__(self, folder, seed, pace):
        self.folder, self.seed, self.random = folder, seed, random.Random(seed)
        self.faults, self.log, self.counts = [], [], Counter()
        self.inputs = self.make_inputs()
        self.answer_dialogs()
        self.window = MainWindow()
        self.bench, self.viewer = self.window.bench, self.window.bench.viewer
        self.pace = pace(self.window)
        self.bench.settings.set(folder=str(folder))
        self.bench.message.connect(lambda kind, text: "Internal error" in text and self.fault(text))
        self.bench.jobs.failure.connect(self.raised)
        sys.excepthook = lambda kind, error, trace: (self.raised(error), self.bench.fail(error))
        self.window.showNormal()
        self.window.resize(1366, 740)

    def make_inputs(self):
        head, rng = run("simulate-head", size=64, slices=3).scan, np.random.default_rng(0)
        write(head, self.folder / "head.nrrd")
        holed = rng.normal(size=(2, 1, 40, 24))
        holed[0, 0, :5] = np.nan
        arrays = {"volume": rng.integers(0, 99, (4, 32, 32)), "holed": holed, "flat": np.ones((2, 1, 8, 8))}
        for name, array in (arrays | {"empty": np.full((8, 8), np.nan)}).items():
            np.save(self.folder / f"{name}.npy", array)
        (self.folder / "exports").mkdir()
        (self.folder / "broken.tif").write_bytes(b"II*\0broken")
        return [self.folder / "head.nrrd"] * 5 + sorted(self.folder.glob("*.[nt][pi][yf]"))

    def answer_dialogs(self):
        def any_file(parent, title, folder, filters):
            suffix = filters.partition("(*")[2].partition(")")[0].split(" ")[0]
            fitting = sorted(path for path in self.folder.glob(f"[!.]*{suffix}") if path.is_file())
            return str(self.random.choice(fitting if suffix and fitting else self.inputs)), ""

        QFileDialog.getOpenFileName = any_file
        QFileDialog.getOpenFileNames = lambda *given: ([any_file(*given)[0]], "")
        QFileDialog.getSaveFileName = lambda *a, **k: (
            str(self.folder / f"out{self.random.randrange(3)}"),
            "",
        )
        QFileDialog.getExistingDirectory = lambda *a: str(self.folder / "exports")
        QDialog.exec = lambda dialog: 0
        file_dialogs.ask_choice = lambda parent, title, question, answers: self.random.choice(answers)

    def raised(self, error):
        if not isinstance(error, TomochromeError):
            self.fault("".join(traceback.format_exception(error)) or explain(error))

    def fault(self, text):
        self.faults.append(text)
        print(f"FAULT after {self.log[-6:]}:\n{text}", flush=True)

    def point(self, widget):
        return QPoint(
            self.random.randrange(max(1, widget.width())), self.random.randrange(max(1, widget.height()))
        )

    # Actions

    def use_a_panel(self):
        panels = self.window.panels
        frames = [panels.frames[name] for name in sorted(panels.open_names)]
        self.use_control(self.random.choice(frames).panel if frames else self.window.look)

    def use_the_frame(self):
        self.use_control(
            self.random.choice((self.window.look, self.window.reading.toolbar, self.window.reading.position))
        )

    def use_control(self, owner):
        kinds = (QAbstractButton, QComboBox, QAbstractSpinBox, QLineEdit, QSlider, QTabBar, QAbstractItemView)
        controls = [
            one
            for one in owner.findChildren(QWidget)
            if one.isVisible() and one.isEnabled() and (isinstance(one, kinds) or one.hasMouseTracking())
            if not isinstance(one.parent(), QAbstractSpinBox | QAbstractItemView) and not is_address(one)
        ]
        if not controls:
            return
        primary = [one for one in controls if one.property("role") == "primary"]
        one, pick = self.random.choice(controls + primary * 3), self.random.randrange
        self.log.append(f"{type(owner).__name__}: {type(one).__name__} {one.toolTip()[3:40]}")
        if isinstance(one, QPushButton) and one.menu():
            one.menu().aboutToShow.emit()
            self.random.choice(one.menu().actions()).trigger()
        elif isinstance(one, QAbstractButton):
            one.click()
        elif isinstance(one, QComboBox):
            one.setCurrentIndex(pick(max(1, one.count())))
        elif isinstance(one, QAbstractSpinBox):
            one.stepBy(self.random.choice((-10, -1, 1, 2)))
        elif isinstance(one, QLineEdit):
            self.type(one, self.random.choice(WORDS))
        elif isinstance(one, QSlider):
            one.setValue(pick(one.minimum(), one.maximum() + 1))
        else:
            self.drag(one.viewport() if hasattr(one, "viewport") else one)

    def type(self, box, text):
        box.selectAll()
        QTest.keyClick(box, Qt.Key.Key_Delete)
        QTest.keyClicks(box, text)
        QTest.keyClick(box, Qt.Key.Key_Return)

    def drag(self, widget, button=Qt.MouseButton.LeftButton):
        points = [self.point(widget) for _ in range(self.random.choice((1, 4)))]
        QTest.mousePress(widget, button, pos=points[0])
        for point in points:
            QTest.mouseMove(widget, point)
        QTest.mouseRelease(widget, button, pos=points[-1])

    def use_the_image(self):
        if self.viewer.panes:
            pane = self.random.choice(self.viewer.panes)
            if self.random.random() < 0.5:
                self.drag(pane, self.random.choice(BUTTONS))
            else:
                QTest.keyClick(pane, self.random.choice((Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Right)))

    def click_in_look(self):
        tree = self.window.look.tree
        if tree.rows:
            at = tree.visualItemRect(self.random.choice(list(tree.rows.values()))).center()
            keys = self.random.choice((Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ControlModifier))
            QTest.mousePress(tree.viewport(), BUTTONS[0], keys, at)
            QTest.mouseMove(tree.viewport(), at + QPoint(0, 1))
            QTest.mouseRelease(tree.viewport(), BUTTONS[0], keys, at + QPoint(0, 1))

    def use_the_volume(self):
        panel = self.window.open_panel("VOLUME")
        for _ in range(3):
            self.use_control(panel)

    draw, segment = monkey_measuring.draw, monkey_measuring.segment

    def open_panel(self):
        name = self.random.choice(sorted(PANELS))
        self.log.append(name)
        if self.random.random() < 0.1:
            self.window.panels.pull_out(name)
        else:
            self.window.panels.toggle(name)

    def use_a_menu(self):
        names = sorted(set(self.window.menus.actions) - {"Quit", "Open the demo", "Open folder"})
        self.log.append(self.random.choice(names))
        self.window.menus.actions[self.log[-1]].trigger()

    def open_scan(self):
        self.window.menus.actions["Open" if len(self.bench.session.entries) < 6 else "Close scan"].trigger()

    def close_scan(self):
        self.window.menus.actions["Close scan"].trigger()

    def undo(self):
        self.window.menus.actions[self.random.choice(("Undo", "Undo", "Redo"))].trigger()

    def cancel(self):
        self.window.status.cancel_button.click()

    def command(self):
        self.type(self.window.console, self.random.choice(LINES))

    # Checks

    def check_highlight(self):
        tree, view = self.window.look.tree, self.viewer.arrangement.view
        lit = [item.parent() or item for item in tree.selectedItems()]
        self.counts["highlights checked"] += bool(view)
        if lit != ([tree.rows[view.entry]] if view else []):
            self.fault("The highlighted scan is not the one shown.")

    def check_nothing_is_stale(self):
        self.pace.settle()
        viewer, session = self.viewer, self.bench.session
        owner = viewer.arrangement.preview_owner
        for index, (pane, view) in enumerate(zip(viewer.panes, viewer.arrangement.shown, strict=True)):
            if view.entry is None or pane.wanted is None:
                continue
            entry = session.entry(view.entry)
            voxel = viewer.navigation.voxel(entry.scan, viewer.arrangement.current if owner else index)
            self.counts["panes checked"] += 1
            for kind, present in (("slab", view.slab), ("oblique", any(view.turn)), ("painted", view.paint)):
                self.counts[f"{kind} panes checked"] += bool(present)
            place = view.axis, voxel[AXES.index(view.axis)], view.slab, view.turn, voxel
            # A slab of a blacked-out component leaves the air out.
            if view.body is None or view.slab is None:
                plane = section(entry.scan, view.band, *place)
                if not np.array_equal(pane.content.section.values, plane.values, equal_nan=True):
                    self.fault("A pane shows another plane than it should.")
            if pane.contrast != entry.contrasts[view.band]:
                self.fault("A pane shows an old contrast.")
            scene = viewer.scenes()[index]
            pane.settle()
            if not np.array_equal(pane.shown_pixels(), scene.subject.load().pixels(scene.mapping)):
                self.fault("A pane's pixels are not those that an export would have.")
        if isinstance(owner, QWidget):
            self.check_preview(owner)
        monkey_measuring.check_regions(self)

    def check_preview(self, panel):
        """Asking the panel again must give what it already shows."""

        def previews():
            previewed = zip(self.viewer.panes, self.viewer.arrangement.shown, strict=True)
            return [
                pane.content.section.values
                for pane, v in previewed
                if v.scan and pane.content and pane.content.section
            ]

        if not panel.isVisible():
            self.fault(f"{type(panel).__name__} is hidden, but its preview is on show.")
        if (before := previews()) and hasattr(panel, "refresh") and panel.is_active:
            panel._call(panel.refresh)
            self.pace.settle()
            if self.viewer.arrangement.preview_owner is panel and len(after := previews()) == len(before):
                self.counts["previews checked"] += 1
                if not all(np.array_equal(*pair, equal_nan=True) for pair in zip(before, after, strict=True)):
                    self.fault(f"{type(panel).__name__} showed a stale preview.")

    def play(self, actions):
        weights = {
            self.use_a_panel: 42,
            self.open_panel: 9,
            self.use_the_image: 12,
            self.use_the_frame: 9,
            self.click_in_look: 3,
            self.use_the_volume: 3,
            self.draw: 6,
            self.segment: 3,
            self.use_a_menu: 6,
            self.open_scan: 6,
            self.close_scan: 3,
            self.undo: 6,
            self.cancel: 3,
            self.command: 4,
        }
        for number in range(actions):
            # A generator for each action keeps one difference from changing all that follows.
            self.random.seed(f"{self.seed} {number}")
            (action,), chance = (
                self.random.choices(list(weights), list(weights.values())),
                self.random.random(),
            )
            self.log.append(action.__name__)
            self.counts[f"{action.__name__} during work"] += not self.bench.jobs.idle
            try:
                action()
            except Exception as error:
                self.raised(error)
            self.pace.step(catch_up=chance < 0.5)
            self.check_highlight()
            if chance < 0.2:
                self.check_nothing_is_stale()
        self.check_nothing_is_stale()
        self.pace.let_go()
        file_dialogs.ask_choice = lambda parent, title, question, answers: answers[len(answers) - 2]
        if not self.window.close():
            self.fault("The window did not close.")
        print(dict(self.counts))


if __name__ == "__main__":
    faulthandler.enable()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["TOMOCHROME_HOME"] = str(Path(sys.argv[1]) / "home")
    application = QApplication([])
    apply_theme(application)
    monkey = Monkey(Path(sys.argv[1]), int(sys.argv[3]), Racing if "racing" in sys.argv[4:] else Paced)
    try:
        monkey.play(int(sys.argv[2]))
    finally:
        # The window's hook would pass over a TomochromeError that ended the run.
        sys.excepthook = sys.__excepthook__
    sys.exit(1 if monkey.faults else 0)
