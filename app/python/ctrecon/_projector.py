"""The projector as a SciPy operator."""

import math
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._arguments import FilePath, Floats, real_array, warn_of, with_angles, without_lone_slice
from ._loading import core
from ._options import ProjectorOptions


class Projector(LinearOperator):  # type: ignore[misc]
    """The line integrals of an image, and their exact transpose, in float32.

    As an operator it maps flat images to flat sinograms; `project` and `backproject` keep shapes.
    By default the image has 128 x 128 pixels, and there are enough bins to see its corners. Where
    rays cross slices it is a cube. With `vectors`, the angles may be left out.
    """

    def __init__(
        self, angles: ArrayLike | FilePath | None = None, **options: Unpack[ProjectorOptions]
    ) -> None:
        self._projector = core.Projector(*with_angles(options, angles))
        warn_of(self._projector.warnings())
        slices, rows, cols = self._projector.image_shape()
        views, frame_rows, bins = self._projector.sinogram_shape()
        self.image_shape: tuple[int, ...] = (slices, rows, cols) if slices > 1 else (rows, cols)
        frame = (frame_rows, bins) if frame_rows > 1 else (bins,)
        self.sinogram_shape: tuple[int, ...] = (views, *frame)
        super().__init__(np.float32, (math.prod(self.sinogram_shape), math.prod(self.image_shape)))

    def project(self, image: ArrayLike) -> Floats:
        values = _checked(image, "the image", self.image_shape)
        return without_lone_slice(self._projector.apply(values, False), 1)

    def backproject(self, sinogram: ArrayLike) -> Floats:
        values = _checked(sinogram, "the sinogram", self.sinogram_shape)
        return without_lone_slice(self._projector.apply(values, True), 0)

    def _matvec(self, vector: Floats) -> Floats:
        return self.project(np.asarray(vector).reshape(self.image_shape)).ravel()

    def _rmatvec(self, vector: Floats) -> Floats:
        return self.backproject(np.asarray(vector).reshape(self.sinogram_shape)).ravel()


def _checked(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    array = real_array(values, name)
    if array.shape != shape:
        raise core.InputError(
            f"{name} has the shape {array.shape}, but the projector takes {shape}"
        )
    return np.require(array, np.float32, "A")
