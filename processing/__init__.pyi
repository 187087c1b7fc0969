from .operation import Operation, Result
from .operations import find_operation, operation_names, run
from .spectral import principal_components
from .tomography import filtered_back_projection

__all__ = [
    "Operation",
    "Result",
    "filtered_back_projection",
    "find_operation",
    "operation_names",
    "principal_components",
    "run",
]
