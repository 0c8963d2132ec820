"""Describes a benchmark's scan, and runs ctrecon's side of it."""

import json
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

Floats = NDArray[np.float32]


class Disagreement(Exception):
    """Two programs computed different things, so their times cannot be compared."""


class Skipped(Exception):
    """A section lacks its input."""


def run_timed(words: list[str], folder: Path, environment: dict[str, str] | None = None) -> str:
    """What a command prints. A capped run may end with status 3, as its image does not fit."""
    done = subprocess.run(
        words, env=environment, cwd=folder, capture_output=True, text=True, check=False
    )
    if done.returncode != 3:
        done.check_returncode()
    return done.stdout


@dataclass(frozen=True)
class Scan:
    """A geometry with unit pixels. The beam is parallel unless the source has a distance."""

    size: int
    bins: int
    angles: tuple[float, ...]
    kernel: str = "linear"
    slices: int = 1
    detector_spacing: float = 1
    source_origin: float = 0
    source_detector: float = 0
    is_cone: bool = False
    lamino_angle: float = 0
    as_vectors: bool = False
    """Hides the orbit from ctrecon, which then takes its general projector."""

    @property
    def updates(self) -> int:
        """Pixel-view updates in a projection and its adjoint."""
        return 2 * self.slices * self.size**2 * len(self.angles)

    def test_image(self) -> Floats:
        """Random blobs with a mean of zero, so that a wrong geometry cannot hide."""
        shape = (self.slices, self.size, self.size)
        noise = np.random.default_rng(1).standard_normal(shape, dtype=np.float32)
        blobs: Floats = gaussian_filter(noise, (4 if self.is_cone else 0, 4, 4))
        if self.is_cone:
            # RTK ends a volume at the middles of its outer voxels, so those must hold nothing.
            return np.pad(blobs[2:-2, 2:-2, 2:-2], 2)
        return blobs


def even_angles(arc_degrees: float, views: int) -> tuple[float, ...]:
    """Radians from 0, without the end of the arc."""
    return tuple(np.radians(np.arange(views) * arc_degrees / views).tolist())


def htc_scan(angles: tuple[float, ...]) -> Scan:
    """The fan beam of the Helsinki Tomography Challenge 2022."""
    source_origin, source_detector, spacing = 410.66, 553.74, 0.2
    pixel = spacing * source_origin / source_detector
    return Scan(
        size=512,
        bins=560,
        angles=angles,
        kernel="line",
        detector_spacing=spacing / pixel,
        source_origin=source_origin / pixel,
        source_detector=source_detector / pixel,
    )


@dataclass(frozen=True)
class Timing:
    """A projector's seconds, the best unless named otherwise, and what it ran on."""

    set_up: float
    forward: float
    adjoint: float
    mean_pair: float
    cycles_per_second: float
    threads: int
    simd: str
    peak_bytes: int

    @property
    def pair(self) -> float:
        return self.forward + self.adjoint


def best_seconds(
    work: Callable[[], object], repeats: int, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The fastest run, since other load on the machine only ever adds time."""
    seconds = []
    for _ in range(repeats):
        start = clock()
        work()
        seconds.append(clock() - start)
    return min(seconds)


def relative_error(values: Floats, reference: Floats) -> float:
    return float(np.linalg.norm(values - reference) / np.linalg.norm(reference))


def show(name: str, value: str) -> None:
    print(f"  {name:<34} {value}", flush=True)


def show_ratio(name: str, ratio: float, goal: float, *, at_most: bool = False) -> None:
    met = ratio <= goal if at_most else ratio >= goal
    bound = "at most" if at_most else "at least"
    show(name, f"{ratio:.2f}  (goal: {bound} {goal:g}, {'met' if met else 'MISSED'})")


@dataclass(frozen=True)
class Bench:
    """The programs under test, the settings of this run, and a folder for its files."""

    build_dir: Path
    folder: Path
    threads: int
    repeats: int
    sirt_iterations: int

    def test_data(self, relative: str) -> Path:
        if not os.environ.get("CTRECON_TEST_DATA"):
            raise Skipped("set CTRECON_TEST_DATA to the data folder")
        return Path(os.environ["CTRECON_TEST_DATA"]).resolve() / relative

    def run(self, program: str, *arguments: object, threads: int | None = None) -> str:
        words = [str(word) for word in (self.build_dir / "bin" / program, *arguments)]
        environment = {**os.environ, "OMP_NUM_THREADS": str(threads or self.threads)}
        return run_timed(words, self.folder, environment)

    def time_projector(self, scan: Scan, seconds: float | None = None) -> Timing:
        """Repeats our projection and its adjoint for about this long, and at least once."""
        job = {**asdict(scan), "seconds": self.repeats / 2 if seconds is None else seconds}
        (self.folder / "job.json").write_text(json.dumps(job))
        scan.test_image().tofile(self.folder / "image.f32")
        return Timing(**json.loads(self.run("projector_bench", self.folder)))

    def project(self, scan: Scan) -> tuple[Floats, Floats]:
        """Our sinogram of the test image, and our back-projection of that sinogram."""
        self.time_projector(scan, seconds=0)
        sinogram = np.fromfile(self.folder / "sinogram.f32", np.float32)
        image = np.fromfile(self.folder / "back_projection.f32", np.float32)
        return (
            sinogram.reshape(-1, scan.slices, scan.bins),
            image.reshape(scan.slices, scan.size, scan.size),
        )

    def reconstruct(self, *arguments: object, threads: int | None = None) -> dict[str, Any]:
        """The report of `ctrecon reconstruct`. The image is left in image.npy."""
        outputs = ("-o", "image.npy", "--report", "report.json", "--quiet")
        count = ("--threads", threads or self.threads)
        self.run("ctrecon", "reconstruct", *arguments, *outputs, *count, threads=threads)
        report: dict[str, Any] = json.loads((self.folder / "report.json").read_text())
        return report
