"""Values that JSON can hold."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def plain(details: Any) -> Any:
    """Return a plugin's details as JSON values, so that no one program can spoil the output of all."""
    if isinstance(details, np.ndarray | np.generic):
        details = details.tolist()
    if isinstance(details, Mapping):
        return {str(key): plain(item) for key, item in details.items()}
    if isinstance(details, list | tuple):
        return [plain(item) for item in details]
    if isinstance(details, float):
        return details if math.isfinite(details) else None
    return details if details is None or isinstance(details, int | str) else str(details)
