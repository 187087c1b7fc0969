"""One recipe over many studies, in local processes or on a Dask cluster."""

from .outcomes import BatchSummary, Outcome
from .running import run_batch
from .settings import BatchOptions

__all__ = ["BatchOptions", "BatchSummary", "Outcome", "run_batch"]
