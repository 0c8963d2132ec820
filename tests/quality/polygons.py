"""Objects as sums of uniform polygons, whose line integrals have a closed form."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
SAMPLES = 6
"""Lines for each bin or row."""


@dataclass
class Polygons:
    """Corners are x + iy in pixels, anticlockwise. Densities add where polygons overlap."""

    corners: list[NDArray[np.complex128]] = field(default_factory=list)
    densities: list[float] = field(default_factory=list)

    def add(self, corners: NDArray[np.complex128], density: float) -> None:
        self.corners.append(corners)
        self.densities.append(density)

    def crossings(self, degrees: float, count: int) -> tuple[NDArray[np.int64], Reals, Reals]:
        """Where a view's rays meet a side: the ray, the place along it, and the density's fall."""
        turn = np.exp(-1j * np.radians(degrees))
        start = np.concatenate(self.corners) * turn
        end = np.concatenate([np.roll(corners, -1) for corners in self.corners]) * turn
        density = np.repeat(self.densities, [len(corners) for corners in self.corners])
        rays = (np.arange(count * SAMPLES) + 0.5) / SAMPLES - count / 2
        first, last = np.sort(np.searchsorted(rays, [start.real, end.real]), axis=0)
        side = np.repeat(np.arange(len(start)), last - first)
        ray = first[side] + np.arange(len(side)) - np.searchsorted(side, side)
        step = (end - start)[side]
        along = start.imag[side] + (rays[ray] - start.real[side]) * step.imag / step.real
        return ray, along, -np.sign(step.real) * density[side]

    def project(self, angles: Reals, bins: int) -> Reals:
        """(view, bin, line within the bin), in ctrecon's parallel beam."""
        views = []
        for angle in angles:
            ray, along, fall = self.crossings(angle, bins)
            views.append(np.bincount(ray, along * fall, bins * SAMPLES))
        return np.reshape(views, (len(angles), bins, SAMPLES))

    def image(self, size: int) -> Reals:
        """Each pixel's mean density."""
        ray, along, fall = self.crossings(0, size)
        row, share = np.divmod(np.clip(size / 2 - along, 0, size), 1)
        steps = np.zeros((size + 2, size * SAMPLES))
        np.add.at(steps, (row.astype(int), ray), fall * (1 - share))
        np.add.at(steps, (row.astype(int) + 1, ray), fall * share)
        means: Reals = steps.cumsum(0)[:size].reshape(size, size, SAMPLES).mean(2)
        return means
