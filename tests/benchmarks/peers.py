"""The other programs, each called the way that its documentation describes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import astra
import numpy as np
import svmbir
from harness import Floats, Scan


class Projector(Protocol):
    def forward(self, image: Floats) -> Floats: ...
    def adjoint(self, sinogram: Floats) -> Floats: ...


class Astra:
    """ASTRA's CPU projector for one slice. It has one thread."""

    def __init__(self, scan: Scan) -> None:
        self.volume = astra.create_vol_geom(scan.size, scan.size)
        detector = (scan.detector_spacing, scan.bins, np.array(scan.angles))
        if scan.source_origin:
            distances = (scan.source_origin, scan.source_detector - scan.source_origin)
            self.views = astra.create_proj_geom("fanflat", *detector, *distances)
        else:
            self.views = astra.create_proj_geom("parallel", *detector)
        kernel = "line_fanflat" if scan.source_origin else scan.kernel
        self.id = astra.create_projector(kernel, self.views, self.volume)

    def forward(self, image: Floats) -> Floats:
        sinogram: Floats
        data, sinogram = astra.create_sino(image, self.id)
        astra.data2d.delete(data)
        return sinogram

    def adjoint(self, sinogram: Floats) -> Floats:
        image: Floats
        data, image = astra.create_backprojection(sinogram, self.id)
        astra.data2d.delete(data)
        return image

    @contextmanager
    def sirt(self, sinogram: Floats) -> Iterator[int]:
        config = astra.astra_dict("SIRT")
        config["ProjectorId"] = self.id
        config["ProjectionDataId"] = astra.data2d.create("-sino", self.views, sinogram)
        config["ReconstructionDataId"] = astra.data2d.create("-vol", self.volume)
        algorithm = astra.algorithm.create(config)
        yield algorithm
        astra.algorithm.delete(algorithm)
        astra.data2d.delete([config["ProjectionDataId"], config["ReconstructionDataId"]])

    def seconds_per_sirt_iteration(self, image: Floats, iterations: int) -> float:
        with self.sirt(self.forward(image)) as algorithm:
            start = time.thread_time()
            astra.algorithm.run(algorithm, iterations)
            seconds = time.thread_time() - start
        # Its weights take one more projection and adjoint, which 200 iterations would spread thin.
        return seconds / (iterations + 1)


class StoredMatrix:
    """ASTRA's weights as a SciPy sparse matrix in single precision. It has one thread."""

    def __init__(self, scan: Scan) -> None:
        stored = astra.projector.matrix(Astra(scan).id)
        self.matrix = astra.matrix.get(stored).astype(np.float32)
        astra.matrix.delete(stored)
        self.scan = scan

    @property
    def bytes(self) -> int:
        return int(self.matrix.data.nbytes + self.matrix.indices.nbytes)

    def forward(self, image: Floats) -> Floats:
        sinogram: Floats = self.matrix @ image.ravel()
        return sinogram.reshape(-1, self.scan.bins)

    def adjoint(self, sinogram: Floats) -> Floats:
        image: Floats = self.matrix.T @ sinogram.ravel()
        return image.reshape(self.scan.size, self.scan.size)


class Svmbir:
    """svmbir with its default settings, in our conventions, on a grid as wide as the detector."""

    def __init__(self, radians: Floats, size: int, threads: int, cache: Path) -> None:
        self.angles = -radians.astype(float) - np.pi / 2
        self.size = size
        self.options = {"num_threads": threads, "svmbir_lib_path": str(cache), "verbose": 0}

    def forward(self, image: Floats) -> Floats:
        sinogram: Floats = svmbir.project(image[None], self.angles, self.size, **self.options)
        return sinogram[:, 0]

    def reconstruct(self, sinogram: Floats) -> Floats:
        grid = {"num_rows": self.size, "num_cols": self.size}
        image: Floats = svmbir.recon(sinogram[:, None], self.angles, **grid, **self.options)[0]
        return image
