"""The calibrations that the user has made or opened, kept between runs so that they can be offered."""

import contextlib
import hashlib
from pathlib import Path

from ...formats.runtime.errors import TomochromeError
from ...processing.materials.scanner import ScannerCalibration
from .settings import home_folder


class Calibrations:
    """Copies in the home folder, newest first. One that is damaged or cannot be written is passed over."""

    def __init__(self) -> None:
        self._folder = home_folder() / "calibrations"
        self.known: list[ScannerCalibration] = []
        with contextlib.suppress(OSError):
            for path in sorted(self._folder.glob("*.json"), key=lambda path: -path.stat().st_mtime):
                with contextlib.suppress(TomochromeError):
                    self.known.append(ScannerCalibration.load(path))

    def keep(self, calibration: ScannerCalibration) -> None:
        """Add one, in place of an earlier one for the same scanner, protocol and phantom."""
        self.forget(calibration)
        self.known.insert(0, calibration)
        with contextlib.suppress(TomochromeError):
            calibration.save(self._path(calibration), force=True)

    def forget(self, calibration: ScannerCalibration) -> None:
        """Remove its copy. The user's own file stays."""
        path = self._path(calibration)
        self.known = [one for one in self.known if self._path(one) != path]
        with contextlib.suppress(OSError):
            path.unlink()

    def _path(self, calibration: ScannerCalibration) -> Path:
        purpose = (
            f"{calibration.words} {sorted(calibration.equipment.items())} {sorted(calibration.displaced)}"
        )
        return self._folder / f"{hashlib.sha256(purpose.encode(errors='replace')).hexdigest()[:16]}.json"
