"""Uncalibrated iodine on protocols, tubes and sizes that played no part in choosing the beam model."""

import sys
from pathlib import Path

import numpy as np
from timing import at_most
from tomochrome.processing import run

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from polychromatic import iodine_phantom

# Each band's kVp and mm of tin.
PROTOCOLS = {
    "70/Sn150": ((70, 0), (150, 0.6)),
    "90/Sn150": ((90, 0), (150, 0.6)),
    "80/Sn140": ((80, 0), (140, 0.4)),
    "100/Sn140": ((100, 0), (140, 0.4)),
    "80/120": ((80, 0), (120, 0)),
}
# For each diameter in cm, another scanner.
TUBES = {
    16: {"aluminium": 6, "angle": 12},
    25: {},
    36: {"aluminium": 6, "copper": 0.15, "sensor": (("Gd", 0.6),)},
}


def main() -> bool:
    errors = []
    print("Protocol    cm   2, 5, 10 and 15 mg/ml read as   VNC of 10 mg/ml (HU)")
    for name, protocol in PROTOCOLS.items():
        for across, tube in TUBES.items():
            scan, cores = iodine_phantom(protocol, across, **tube)
            result = run("decompose", scan)
            found = np.array([result.scan.plane(1, 0)[core].mean() for core in cores])
            plain = result.product("non_contrast").plane(0, 0)[cores[2]].mean()
            print(f"{name:<10}{across:>4}{''.join(f'{c:8.2f}' for c in found)}{plain:12.0f}")
            errors.append(10 * abs(found[2] - 10))
    print(f"Median error at 10 mg/ml: {np.median(errors):.1f}%")
    return at_most("Largest error at 10 mg/ml, in %", max(errors), 10)


if __name__ == "__main__":
    sys.exit(not main())
