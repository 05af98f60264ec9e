"""Array types. Histories are laid out as [floor or storey, sample]."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
