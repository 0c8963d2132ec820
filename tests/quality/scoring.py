"""Runs a program on the cases, and scores its images."""

import json
import os
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from cases import Case
from polygons import Reals
from skimage.metrics import structural_similarity

DOES_NOT_FIT = 3  # The exit status of an image that is scored all the same.


def load(path: Path) -> Reals:
    image: Reals = np.load(path).squeeze().astype(float)
    return image


@dataclass(frozen=True)
class Outcome:
    image: Reals
    error: float
    ssim: float
    seconds: float


def outcome_of(case: Case, folder: Path) -> Outcome:
    image, reference = load(folder / f"{case.label}.npy"), load(case.reference)
    ssim = structural_similarity(
        image,
        reference,
        data_range=np.ptp(reference),
        gaussian_weights=True,
        use_sample_covariance=False,
    )
    error = np.linalg.norm(image - reference) / np.linalg.norm(reference)
    report = json.loads((folder / f"{case.label}.json").read_text())
    return Outcome(image, float(error), float(ssim), report["seconds"])


def reconstruct_all(
    program: Path, cases: Sequence[Case], folder: Path, flags: Sequence[str], reuse: bool = False
) -> list[Outcome]:
    """One case on each core. `{}` in a flag stands for the case's own path, with no suffix."""
    folder.mkdir(exist_ok=True)

    def run(case: Case) -> Outcome:
        stem = folder / case.label
        if not (reuse and Path(f"{stem}.json").exists()):
            outputs = ("-o", f"{stem}.npy", "--report", f"{stem}.json", "--threads", "1")
            own_flags = (flag.replace("{}", str(stem)) for flag in flags)
            command = [str(program), "reconstruct", *case.arguments, *own_flags, *outputs]
            done = subprocess.run(command, check=False, capture_output=True, text=True)
            if done.returncode != DOES_NOT_FIT:
                done.check_returncode()
        return outcome_of(case, folder)

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(run, cases))


def geometric_mean(values: Sequence[float]) -> float:
    return float(np.exp(np.mean(np.log(values))))
