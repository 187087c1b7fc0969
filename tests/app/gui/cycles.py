"""Opens and closes a scan and every panel 50 times: ``python cycles.py FOLDER``. Prints what is left."""

import gc
import json
import sys
import threading
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication
from tomochrome.app.gui.panels.catalog import PANELS
from tomochrome.app.gui.theme import apply_theme
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats import Scan

application = QApplication([])
apply_theme(application)
window = MainWindow()
window.show()
path = Path(sys.argv[1]) / "study.npy"
np.save(path, np.random.default_rng(0).integers(0, 99, (3, 2, 48, 48)))


def settle():
    while application.processEvents() or not window.bench.jobs.idle:
        time.sleep(0.001)


def census():
    for thread in threading.enumerate():
        if thread.name == "tomochrome-shelve":
            thread.join()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    scans = [one for one in gc.get_objects() if type(one) is Scan and type(one.values) is np.ndarray]
    return {"scans in memory": len(scans), "Qt objects": len(window.findChildren(QObject))}


counts, names = [], sorted(PANELS)
for cycle in range(50):
    window.opener.open([path])
    settle()
    for name in names[cycle % 5 :: 5]:
        window.open_panel(name)
        settle()
    # Some panels keep another's preview as a scan.
    while window.bench.session.entries:
        window.look.close_scan()
    window.panels.close_all()
    settle()
    if cycle in (9, 49):
        counts.append(census())
print(json.dumps(counts))
sys.exit(0 if window.close() else 1)
