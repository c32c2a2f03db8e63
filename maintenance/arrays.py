"""The types of the arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# These two name the intent. They are alike to mypy, since numpy's stubs mistype sums such as bincount's.
Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[np.bool_]
