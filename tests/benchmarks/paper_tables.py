"""The paper's table of CT results, as docs/paper.md has it."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
from harness import Bench, show

METHODS = {
    "printed": ("--preset", "paper"),
    "e-PSA": ("--preset", "paper", "--method", "epsa"),
    "PGSA_BE": ("--preset", "paper", "--method", "pgsa-be"),
    "metric": (
        *("--method", "fsps-nls", "--tau", 0.1, "--edge-scale", 0, "--numerator", "anisotropic"),
        *("--ratio-strength", 1, "--bounds", "0:1"),
    ),
    "default": ("--bounds", "0:1"),
}


def ct_table(bench: Bench) -> None:
    """The paper's nine CT cases, uncapped, one on each core: its RMSE, seconds, projector calls"""
    truth = np.load(bench.test_data("paper/shepp_logan_128.npy"))

    def solve(case: tuple[str, int]) -> dict[str, str]:
        noise, arc = case
        own = replace(bench, folder=bench.folder / f"{noise}-{arc}")
        own.folder.mkdir()
        scan = (bench.test_data(f"paper/arc{arc}_noise{noise}.npy"), "--angles", f"0:{arc}:31")
        cells = {}
        for name, flags in METHODS.items():
            report = own.reconstruct(*scan, "--size", 128, "--projector", "line", *flags, threads=1)
            rmse = np.linalg.norm(np.load(own.folder / "image.npy").squeeze() - truth) / truth.size
            cells[f"noise {noise}, {arc} degrees, {name}"] = (
                f"{rmse:.2e} {report['seconds']:6.2f} {report['projector_calls']:6}"
            )
        return cells

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for cells in pool.map(solve, product(("0", "0.001", "0.005"), (90, 120, 150))):
            for name, figures in cells.items():
                show(name, figures)
