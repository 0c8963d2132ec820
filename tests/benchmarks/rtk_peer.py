"""RTK's projectors and FDK on the CPU, with arrays and vectors in ctrecon's conventions."""

from typing import Any

import itk
import numpy as np
from itk import RTK
from numpy.typing import NDArray

Floats = NDArray[np.float32]
IMAGE = itk.Image[itk.F, 3]


def _centred(values: Floats, spacing: tuple[float, float, float]) -> Any:
    image = itk.image_from_array(np.ascontiguousarray(values))
    image.SetSpacing(spacing)
    extents = zip(values.shape[::-1], spacing, strict=True)
    image.SetOrigin([-(count - 1) / 2 * step for count, step in extents])
    return image


class RtkCone:
    """A cone beam, given as twelve numbers for each view, on a volume of unit voxels."""

    def __init__(
        self, vectors: NDArray[np.float64], shape: tuple[int, ...], frame: tuple[int, ...]
    ):
        # RTK's (x, y, z) is our (x, z, -y).
        parts = vectors.reshape(-1, 4, 3)[..., [0, 2, 1]] * [1, 1, -1]
        column_step, row_step = np.linalg.norm(parts[0, 2:], axis=1).tolist()
        self._geometry = RTK.ThreeDCircularProjectionGeometry.New()
        for source, middle, across, up in parts:
            self._geometry.AddProjection(
                itk.Point[itk.D, 3](source.tolist()),
                itk.Point[itk.D, 3](middle.tolist()),
                itk.Vector[itk.D, 3]((across / column_step).tolist()),
                itk.Vector[itk.D, 3]((up / row_step).tolist()),
            )
        self._spacing = (column_step, row_step, 1.0)
        self._shape = shape
        self._views = (len(vectors), *frame)

    def _run(self, step: Any, target: Any, source: Any) -> Floats:
        step.SetInput(0, target)
        step.SetInput(1, source)
        step.SetGeometry(self._geometry)
        step.Update()
        values: Floats = itk.array_from_image(step.GetOutput())
        return values

    def project(self, volume: Floats) -> Floats:
        return self._run(
            RTK.JosephForwardProjectionImageFilter[IMAGE, IMAGE].New(),
            _centred(np.zeros(self._views, np.float32), self._spacing),
            _centred(volume.swapaxes(0, 1), (1, 1, 1)),
        )

    def _to_volume(self, step: Any, views: Floats) -> Floats:
        empty = _centred(np.zeros(self._shape, np.float32).swapaxes(0, 1), (1, 1, 1))
        return self._run(step, empty, _centred(views, self._spacing)).swapaxes(0, 1)

    def back_project(self, views: Floats) -> Floats:
        """Voxel by voxel, which is RTK's fastest way, though not the transpose."""
        return self._to_volume(RTK.BackProjectionImageFilter[IMAGE, IMAGE].New(), views)

    def fdk(self, views: Floats) -> Floats:
        return self._to_volume(RTK.FDKConeBeamReconstructionFilter[IMAGE].New(), views)


def use_threads(count: int) -> None:
    itk.MultiThreaderBase.SetGlobalDefaultNumberOfThreads(count)
