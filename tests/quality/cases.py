"""The benchmark's scans, split by object into a part to tune on and a part that is only scored."""

import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import specimens
from polygons import Polygons, Reals

ARCS = (60, 90, 120)
SEEDS = {"tuning": range(6), "scored": range(300, 306)}

# The flags that read each scan. Centres are given, so that all arcs share the reference's.
MEASURED = {
    "tuning": {
        "tooth": "aps_tooth/tooth.h5 --center 295.8 --slices 0:1 --bin 2",
        "disc": "htc2022/htc2022_ta_full.mat --bin 2",
        "dendrite": "diamond_dendrite/RealDataDend.mat --center 628.5 --bin 6",
        "blocks": "slices/blocks.npz --center 181",
        "cell": "slices/cell.npz --center 69.5",
        "quail": "slices/quail.npz --center 135",
        "tube": "slices/tube.npz --center 169.5",
    },
    "scored": {
        "rods": "neutron_sarepy/sinogram_360_neutron_image.tif --angles 0:360:459 --data counts "
        "--center 244.9 --bin 2",
        "psi": "neutron_psi_projections --angles 0:360:126 --center 399 --bin 4 --slices 100:104",
        "basalt": "slices/basalt.npz --center 155.5",
        "particle": "slices/particle.npz --center 44.5",
        "pin": "slices/pin.npz --center 73.5",
    },
}


@dataclass(frozen=True)
class Case:
    """One object from one arc."""

    group: str
    name: str
    arc: int
    arguments: tuple[str, ...]
    reference: Path

    @property
    def is_measured(self) -> bool:
        return self.group in ("slices", "measured")

    @property
    def label(self) -> str:
        return f"{self.name}-{self.arc}"


Family = Callable[[np.random.Generator, float], Polygons]


def generated(folder: Path, family: Family, seed: int, arcs: tuple[int, ...]) -> Iterator[Case]:
    rng = np.random.default_rng([seed, *family.__name__.encode()])
    name, size = f"{family.__name__}{seed}", int(rng.integers(160, 256))
    parts = family(rng, size * rng.uniform(0.36, 0.44))
    offset = size * complex(*rng.uniform(-0.03, 0.03, 2))
    parts.corners = [corners + offset for corners in parts.corners]
    np.save(folder / f"{name}.npy", parts.image(size))
    noise, step = np.exp(rng.uniform(*np.log([0.003, 0.05]))), rng.choice([0.75, 1, 1.5, 2])
    for arc in arcs:
        angles: Reals = rng.uniform(0, 180) + np.arange(0, arc + step / 2, step)
        scan = folder / f"{name}-{arc}.npz"
        sinogram = specimens.measure(rng, parts.project(angles, size), noise)
        np.savez(scan, sinogram=sinogram, angles=angles)
        arguments = (str(scan), "--data", "attenuation", "--size", str(size))
        yield Case(family.__name__, name, arc, arguments, folder / f"{name}.npy")


def measured(folder: Path, program: Path, data: Path, name: str, words: str) -> Iterator[Case]:
    """The reference is 200 iterations of SIRT on all views. The arcs start 20 degrees in."""
    path, *flags = words.split()
    arguments = (str(data / path), *flags)
    reference = folder / f"{name}.npy"
    if not reference.exists():
        command = [
            str(program),
            "reconstruct",
            *arguments,
            "--method",
            "sirt",
            "-o",
            str(reference),
        ]
        subprocess.run(command, check=True, capture_output=True)
    # The dendrite's stage had made many turns before its scan began.
    start = 20 + (16740.6 if name == "dendrite" else 0)
    group = "slices" if path.startswith("slices/") else "measured"
    for arc in ARCS:
        window = ("--select-angles", f"{start}:{start + arc}")
        yield Case(group, name, arc, (*arguments, *window), reference)


def cases_of(part: str, folder: Path, program: Path, data: Path | None) -> list[Case]:
    """`program` makes the references of the measured scans, which are left out without `data`."""
    cases = [
        case
        for family in specimens.FAMILIES
        for seed in SEEDS[part]
        for case in generated(folder, family, seed, ARCS)
    ]
    for name, words in MEASURED[part].items() if data else ():
        assert data
        cases += measured(folder, program, data, name, words)
    return cases
