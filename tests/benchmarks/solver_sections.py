"""Whole reconstructions through the command line, against ASTRA's SIRT, svmbir and the paper."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from harness import (
    Bench,
    Disagreement,
    Floats,
    Scan,
    best_seconds,
    even_angles,
    htc_scan,
    relative_error,
    show,
    show_ratio,
)
from peers import Astra, Svmbir

ITERATION_CAPS = (10, 15, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480, 640, 1000)


def iteration(bench: Bench) -> None:
    """One FSPS-nls iteration at 512 x 512 with 90 views"""
    scan = Scan(size=512, bins=725, angles=even_angles(90, 90))
    geometry = ("--size", scan.size, "--angles", "0:89:90")
    phantom = ("--phantom", "shepp-logan", "--bins", scan.bins, "--noise", 0.001)
    bench.run("ctrecon", "simulate", *phantom, *geometry, "-o", "scan.npy")
    # About 60 of these run on the full-size grid.
    settings = ("--tau", 1, "--edge-scale", 1.5, "--iterations", 600)

    def once(threads: int) -> float:
        report = bench.reconstruct("scan.npy", *geometry, *settings, threads=threads)
        stage = [stage for stage in report["stages"] if stage["name"] == "fsps-nls"][-1]
        return float(stage["seconds"] / stage["iterations"])

    serial, threaded = (min(once(n) for _ in range(bench.repeats)) for n in (1, bench.threads))
    calls = bench.time_projector(scan).pair
    show("iteration", f"{threaded * 1e3:.2f} ms; {serial * 1e3:.2f} ms on 1 thread")
    show("forward + adjoint", f"{calls * 1e3:.2f} ms")
    show_ratio("iteration over its two calls", threaded / calls, 1.4, at_most=True)
    show_ratio("speed over 1 thread", serial / threaded, 0.9 * bench.threads)


def against_sirt(
    bench: Bench, name: str, scan_at: Callable[[tuple[float, ...]], Scan], *arguments: object
) -> None:
    start = time.perf_counter()
    report = bench.reconstruct(*arguments, "--select-angles", "0:90")
    ours = time.perf_counter() - start
    show(f"{name}, ctrecon", f"{ours:.2f} s, {report['projector_calls']} projector calls")
    # SIRT's time depends on the geometry alone.
    scan = scan_at(tuple(np.radians(report["geometry"]["angles_degrees"]).tolist()))
    sirt = 200 * Astra(scan).seconds_per_sirt_iteration(scan.test_image()[0], bench.sirt_iterations)
    show(f"{name}, 200 SIRT iterations", f"{sirt:.1f} s, from timing {bench.sirt_iterations}")
    show_ratio("times ASTRA's SIRT", sirt / ours, 1)


def whole_run(bench: Bench) -> None:
    """A default run at 90 degrees, from start to exit, against 200 iterations of ASTRA's SIRT"""
    tooth = (bench.test_data("aps_tooth/tooth.h5"), "--center", 295.8, "--slices", "0:1")
    against_sirt(bench, "tooth", lambda angles: Scan(640, 640, angles), *tooth)
    disc = (bench.test_data("htc2022/htc2022_ta_full.mat"), "--size", 512)
    against_sirt(bench, "HTC disc", htc_scan, *disc, "--materials", 1, "--support", "disc")


def show_time_to_reach(
    bench: Bench,
    arguments: tuple[object, ...],
    error_of: Callable[[Floats], float],
    target: float,
) -> float:
    """The seconds of the shortest run, settings included, that ends at or below the target."""

    def run(*more: object) -> tuple[float, float]:
        report: dict[str, Any] = bench.reconstruct(*arguments, *more)
        return error_of(np.load(bench.folder / "image.npy").squeeze()), report["seconds"]

    error, seconds = run()
    show("ctrecon, to its own end", f"error {error:.3g} in {seconds:.3f} s")
    uncapped = seconds if error <= target else float("inf")
    for cap in ITERATION_CAPS:
        error, _ = run("--iterations", cap)
        if error <= target:
            seconds = min(run("--iterations", cap)[1] for _ in range(bench.repeats))
            show(f"ctrecon, --iterations {cap}", f"error {error:.3g} in {seconds:.3f} s")
            return min(seconds, uncapped)
    show("ctrecon, with --iterations", f"does not reach {target:.3g}")
    return uncapped


def svmbir(bench: Bench) -> None:
    """The time to reach svmbir's final error on the tooth at 90 degrees"""
    degrees = np.loadtxt(bench.test_data("aps_tooth/slice0_angles.txt"), dtype=np.float32)
    scan_file = bench.test_data("aps_tooth/slice0_sinogram.npy")
    reference = np.load(bench.test_data("aps_tooth/slice0_reference.npy"))
    sinogram = np.load(scan_file)[degrees <= 90]
    peer = Svmbir(np.radians(degrees[degrees <= 90]), len(reference), bench.threads, bench.folder)
    misfit = relative_error(peer.forward(reference), sinogram)
    if not misfit < 0.03:
        raise Disagreement(f"svmbir's projection of the reference misses the scan by {misfit:.2f}")

    # This first run also caches its matrices.
    target = relative_error(peer.reconstruct(sinogram), reference)
    seconds = best_seconds(lambda: peer.reconstruct(sinogram), bench.repeats)
    show("svmbir", f"error {target:.3g} in {seconds:.3f} s")
    angles = ("--angles", bench.test_data("aps_tooth/slice0_angles.txt"), "--select-angles", "0:90")
    ours = show_time_to_reach(
        bench, (scan_file, *angles), lambda image: relative_error(image, reference), target
    )
    show_ratio("times sooner than svmbir", seconds / ours, 5)


def paper(bench: Bench) -> None:
    """The time to reach the paper's RMSE at 150 degrees without noise"""
    printed_rmse = 8.47e-6  # As the paper defines it: divided by the pixels, not their root.
    truth = np.load(bench.test_data("paper/shepp_logan_128.npy"))
    scan = (bench.test_data("paper/arc150_noise0.npy"), "--angles", "0:150:31", "--size", 128)
    model = (*scan, "--projector", "line", "--bounds", "0:1")

    def rmse(image: Floats) -> float:
        return float(np.linalg.norm(image - truth) / truth.size)

    seconds = bench.reconstruct(*model, "--preset", "paper")["seconds"]
    error = rmse(np.load(bench.folder / "image.npy").squeeze())
    show("--preset paper, to its own end", f"error {error:.3g} in {seconds:.3f} s")
    ours = show_time_to_reach(bench, model, rmse, printed_rmse)
    show_ratio("times sooner than --preset paper", seconds / ours, 50)
