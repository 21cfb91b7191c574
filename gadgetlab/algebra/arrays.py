"""The array type. Exact numbers are held in NumPy's object arrays."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
EPSILON = sys.float_info.epsilon / 2  # the relative error of one rounding


def objects(items: Sequence[object]) -> Array:
    """Return the items as a flat object array. NumPy itself would unpack any that has a length."""
    return np.fromiter(items, object, len(items))
