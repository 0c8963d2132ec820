"""Whole runs of the default method: against our own SIRT, on many threads, and at 512^3."""

import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from harness import Bench, best_seconds, show, show_ratio
from volumes import measure

ARC = ("--angles", "0:90:91", "--exact", "--noise", 0.005)


def simulate(bench: Bench, phantom: str, size: int, slices: int, *views: object) -> None:
    shape = ("--size", size, "--bins", size, "--slices", slices)
    bench.run("ctrecon", "simulate", "--phantom", phantom, *shape, *views, "-o", "scan.h5")


def best_run(bench: Bench, *flags: object) -> float:
    reports = (bench.reconstruct("scan.h5", *flags) for _ in range(bench.repeats))
    return min(float(report["seconds"]) for report in reports)


def show_in_sirt_iterations(bench: Bench, name: str, goal: float, *flags: object) -> None:
    """SIRT is timed before and after, and the quicker counts."""

    def sirt_iteration() -> float:
        stage = bench.reconstruct("scan.h5", "--method", "sirt", "--iterations", 60)["stages"][-1]
        return float(stage["seconds"] / stage["iterations"])

    before, seconds = sirt_iteration(), best_run(bench, *flags)
    sirt = min(before, sirt_iteration())
    show(name, f"{seconds:.2f} s; an iteration of SIRT {sirt * 1e3:.1f} ms")
    show_ratio("in SIRT iterations", seconds / sirt, goal, at_most=True)


def against_sirt(bench: Bench) -> None:
    """A default run, in iterations of our SIRT on the same 91 views over 90 degrees"""
    simulate(bench, "shepp-logan", 672, 1, *ARC)
    show_in_sirt_iterations(bench, "672 x 672", 250)
    simulate(bench, "shepp-logan-3d", 224, 48, *ARC)
    show_in_sirt_iterations(bench, "48 x 224 x 224", 400)
    show_in_sirt_iterations(bench, "the same in four slabs", 400, "--slab-slices", 12)


def side_by_side(bench: Bench, processes: int, threads: int) -> float:
    """The seconds in which so many default runs all end."""

    def run(number: int) -> None:
        job = ("reconstruct", "scan.h5", "-o", f"{number}.npy", "--quiet", "--threads", threads)
        bench.run("ctrecon", *job, threads=threads)

    with ThreadPoolExecutor(processes) as pool:
        return best_seconds(lambda: list(pool.map(run, range(processes))), 1)


def threads(bench: Bench) -> None:
    """The default on more threads"""
    simulate(bench, "shepp-logan-3d", 224, 48, *ARC)
    layouts = ((1, 1), (1, bench.threads), (bench.threads, 1))
    rounds = [[side_by_side(bench, *layout) for layout in layouts] for _ in range(bench.repeats)]
    serial, threaded, crowded = (min(seconds) for seconds in zip(*rounds, strict=True))
    show("48 x 224 x 224", f"{serial:.1f} s on 1 thread, {threaded:.1f} s on {bench.threads}")
    show_ratio("speed-up", serial / threaded, 0.9 * bench.threads)
    # Virtual cores may share hardware, which then bounds any program.
    show("the same for separate processes", f"{bench.threads * serial / crowded:.2f}")


def serial_share(bench: Bench) -> None:
    """The part of a default run that one thread does alone"""
    simulate(bench, "shepp-logan-3d", 384, 128, *ARC)
    # Idle threads sleep, so the processor time is all work.
    clock = bench.build_dir / "bin" / "libserial_clock.so"
    environment = {**os.environ, "OMP_WAIT_POLICY": "passive", "LD_PRELOAD": str(clock)}
    job = ("reconstruct", "scan.h5", "-o", "image.npy", "--quiet", "--threads", bench.threads)
    words = [str(word) for word in (bench.build_dir / "bin" / "ctrecon", *job)]
    subprocess.run(words, cwd=bench.folder, env=environment, check=True)
    seconds = json.loads((bench.folder / "serial_clock.json").read_text())
    share = seconds["serial"] / seconds["all"]
    show("serial share, 128 x 384 x 384", f"{share:.1%} of {seconds['all']:.0f} processor seconds")
    show(
        "work in a parallel region",
        f"{seconds['all'] / seconds['regions'] * 1e3:.1f} ms in the mean",
    )
    show("Amdahl's limit on 32 cores", f"{1 / (share + (1 - share) / 32):.1f} times one")


def large_volume(bench: Bench) -> None:
    """512^3 voxels from 180 views over 120 degrees under --max-memory 4G; takes minutes"""
    simulate(bench, "ellipsoids", 512, 512, "--angles", "0:120:180", "--exact", "--noise", 0.005)
    job = ("reconstruct", "scan.h5", "--max-memory", "4G", "--threads", bench.threads)
    program = bench.build_dir / "bin" / "ctrecon"
    outputs = ("-o", "image.npy", "--report", "report.json")
    seconds, peak = measure(replace(bench, repeats=1), program, *job, *outputs)
    slabs = json.loads((bench.folder / "report.json").read_text())["slabs"]["count"]
    show("512 x 512 x 512", f"{seconds:.0f} s in {slabs} slabs, {peak / 2**30:.2f} GiB at the peak")
    core_hours = seconds * bench.threads / 3600
    show("2048^3 from as many views", f"{64 * core_hours:.0f} core-hours, by the voxels")
    show_ratio("core-hours from 720 views, at most", 256 * core_hours, 100, at_most=True)
