"""The suffixes that each kind of product is written as, the usual one first."""

PICTURE = (".png", ".tif", ".tiff")
PLOT = (".png", ".svg", ".csv")
TABLE = (".csv",)
DOCUMENT = (".json",)
FOLDER = ("folder",)
"""A folder of any name."""
SCAN = ("scan",)
"""Whatever a Scan is written as. Add it to others where the suffix picks the kind of product."""
