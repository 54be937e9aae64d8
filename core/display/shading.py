"""What the pictures of fold have in common."""

import numpy as np
from numpy.typing import NDArray

Colours = NDArray[np.uint8]

EMPTY_COLOUR = (255, 92, 92)  # Far from every colour of viridis
