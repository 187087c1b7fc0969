"""The `tomochrome` command. Nothing here imports Qt."""

import os

# Work is spread over Tomochrome's own pool, and BLAS threads that spin beside it only slow it down.
# This must be set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

__all__: list[str] = []
