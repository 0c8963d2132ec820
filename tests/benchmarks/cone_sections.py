"""Cone beams: the projectors and FDK beside RTK's, and a volume in bounded memory."""

import math
import shutil
import subprocess
import time
from dataclasses import replace

import numpy as np
from harness import (
    Bench,
    Disagreement,
    Floats,
    Scan,
    Skipped,
    best_seconds,
    even_angles,
    relative_error,
    show,
    show_ratio,
)
from numpy.typing import NDArray
from volumes import measure

CONE = Scan(
    size=256,
    bins=256,
    slices=256,
    angles=even_angles(360, 90),
    detector_spacing=1.5,
    source_origin=768,
    source_detector=1152,
    is_cone=True,
)


def vectors_of(scan: Scan) -> NDArray[np.float64]:
    """As docs/geometry.md defines them."""
    cos, sin, tilt = np.cos(scan.angles), np.sin(scan.angles), scan.lamino_angle
    ray = np.stack([-sin * math.cos(tilt), cos * math.cos(tilt), 0 * cos + math.sin(tilt)], 1)
    across = np.stack([cos, sin, 0 * cos], 1) * scan.detector_spacing
    behind = scan.source_detector - scan.source_origin
    return np.hstack([-scan.source_origin * ray, behind * ray, across, np.cross(across, ray)])


def require_agreement(name: str, ours: Floats, theirs: Floats) -> None:
    difference = relative_error(ours, theirs)
    show(f"{name}, against RTK's", f"{100 * difference:.3f}% apart")
    if not difference < 0.005:
        raise Disagreement(f"the {name} is not RTK's")


def cone(bench: Bench) -> None:
    """256^3 voxels, 90 views of 256 x 256, beside RTK"""
    import rtk_peer  # It takes half a minute to load.

    rtk_peer.use_threads(bench.threads)
    volume = CONE.test_image()
    tilted = replace(CONE, lamino_angle=math.radians(30), angles=CONE.angles[::9])
    theirs = rtk_peer.RtkCone(vectors_of(tilted), volume.shape, (256, 256)).project(volume)
    require_agreement("laminography", bench.project(tilted)[0], theirs)
    peer = rtk_peer.RtkCone(vectors_of(CONE), volume.shape, (256, 256))
    views = bench.project(CONE)[0]
    require_agreement("projection", views, peer.project(volume))

    np.save(bench.folder / "views.npy", views)
    flags = "--angles 0:356:90 --geometry cone --source-origin 768 --source-detector 1152"
    flags += " --detector-spacing 1.5 --center 127.5 --method fbp"
    as_they_are = [
        f"--{step}=off"
        for step in ("align", "bad-views", "drift", "outliers", "rings", "wide-object")
    ]
    reports = [
        bench.reconstruct("views.npy", *flags.split(), *as_they_are) for _ in range(bench.repeats)
    ]
    our_fdk = min(report["stages"][-1]["seconds"] for report in reports)
    inner = np.s_[64:-64, 64:-64, 64:-64]
    require_agreement("FDK", np.load(bench.folder / "image.npy")[inner], peer.fdk(views)[inner])

    forward = best_seconds(lambda: peer.project(volume), bench.repeats)
    back = best_seconds(lambda: peer.back_project(views), bench.repeats)
    fdk = best_seconds(lambda: peer.fdk(views), bench.repeats)
    show("RTK: Joseph + voxel-driven; FDK", f"{forward:.2f} + {back:.2f} s; {fdk:.2f} s")
    for name, scan, goal in (
        ("circular pair", CONE, 20),
        ("general pair", replace(CONE, as_vectors=True), 6),
    ):
        timing = bench.time_projector(scan, seconds=2 * bench.repeats)
        share = 1 if timing.simd == "avx512" else 0.5
        rate = scan.updates / (timing.pair * timing.threads * timing.cycles_per_second)
        show(
            f"{name}, {timing.simd}",
            f"{timing.forward:.2f} + {timing.adjoint:.2f} s, {rate:.2f} updates a core cycle",
        )
        show_ratio("  times as fast as RTK", (forward + back) / timing.pair, goal * share)
    show("FDK", f"{our_fdk:.2f} s")
    show_ratio("  times as fast as RTK", fdk / our_fdk, 20 * share)


def cone_slabs(bench: Bench) -> None:
    """A cone-beam volume in a quarter of its memory; killed and resumed, and on two ranks"""
    program = bench.build_dir / "bin" / "ctrecon"
    if not (shutil.which("mpirun") and program.with_name("ctrecon-mpi").exists()):
        raise Skipped("install libopenmpi-dev and build ctrecon-mpi")
    scan = (
        "--phantom ellipsoids --size 208 --bins 224 --detector-rows 224 --angles 0:120:41 --exact"
    )
    scan += " --geometry cone --source-origin 700 --source-detector 1050 --noise 0.003 -o cone.h5"
    bench.run("ctrecon", "simulate", *scan.split())
    once, threads = replace(bench, repeats=1), ("--threads", bench.threads)
    seconds, whole_peak = measure(
        once, program, "reconstruct", "cone.h5", *threads, "-o", "whole.npy"
    )
    show("in one piece", f"{seconds:.0f} s, {whole_peak / 2**20:.0f} MiB")
    job = ["reconstruct", "cone.h5", "--max-memory", str(whole_peak // 4)]
    seconds, peak = measure(once, program, *job, *threads, "-o", "slabs.npy")
    show("in slabs", f"{seconds:.0f} s, {peak / 2**20:.0f} MiB")
    show_ratio("peak over the limit", peak / (whole_peak // 4), 1, at_most=True)
    images = [np.load(bench.folder / name) for name in ("slabs.npy", "whole.npy")]
    show_ratio("difference, per cent", 100 * relative_error(*images), 2, at_most=True)

    job += ["-o", "again.npy", "--resume", "--checkpoint-seconds", "1", "--quiet"]
    with subprocess.Popen([program, *job], cwd=bench.folder, stderr=subprocess.DEVNULL) as first:
        while (
            first.poll() is None
            and not (bench.folder / "again.npy.ctrecon-checkpoint/state-000002").exists()
        ):
            time.sleep(0.05)
        first.kill()
    if (bench.folder / "again.npy").exists():
        raise Disagreement("the run ended before it could be killed")
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2", f"{program}-mpi"]
    subprocess.run(
        [*launcher, *job, "--threads", "1"],
        cwd=bench.folder,
        capture_output=True,
        text=True,
        check=True,
    )
    if (bench.folder / "again.npy").read_bytes() != (bench.folder / "slabs.npy").read_bytes():
        raise Disagreement(
            "the run that was killed, and resumed on two ranks, wrote another volume"
        )
    show("killed, resumed on two ranks", "the same bytes")
