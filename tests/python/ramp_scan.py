"""A small scan whose values are all different, so that any misplaced one shows."""

import numpy as np

FRAMES = np.arange(1, 12 * 5 * 7 + 1, dtype=np.float32).reshape(12, 5, 7) + 0.5
TILTS = np.linspace(-55, 55, 12)
A = "-55:55:12"
