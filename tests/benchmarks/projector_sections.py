"""The projector against ASTRA's and against a stored matrix."""

import time
from dataclasses import replace

from harness import (
    Bench,
    Disagreement,
    Scan,
    Timing,
    best_seconds,
    even_angles,
    htc_scan,
    relative_error,
    show,
    show_ratio,
)
from peers import Astra, Projector, StoredMatrix

SCAN_512 = Scan(size=512, bins=725, angles=even_angles(180, 180))
LANES = {"avx512": 16, "avx2": 8, "portable": 4}
# ASTRA steps along a ray in single precision, which alone moves its results by about 1e-3.
TOLERANCE = 5e-3


def time_peer(bench: Bench, name: str, peer: Projector, scan: Scan) -> float:
    """Its seconds for the last slice, once it has been seen to agree with us there."""
    image = scan.test_image()[-1]
    sinograms, back_projections = bench.project(scan)
    sinogram = sinograms[:, -1].copy()
    error = max(
        relative_error(peer.forward(image), sinogram),
        relative_error(peer.adjoint(sinogram), back_projections[-1]),
    )
    if not error < TOLERANCE:
        raise Disagreement(f"{name} differs from ctrecon by {error:.1e}")
    # These peers have one thread, so they are charged only the processor time that they get.
    forward = best_seconds(lambda: peer.forward(image), bench.repeats, time.thread_time)
    adjoint = best_seconds(lambda: peer.adjoint(sinogram), bench.repeats, time.thread_time)
    show(name, f"{forward * 1e3:.1f} + {adjoint * 1e3:.1f} ms, 1 thread, agrees to {error:.0e}")
    return forward + adjoint


def time_ours(bench: Bench, scan: Scan) -> Timing:
    ours = bench.time_projector(scan)
    per_cycle = scan.updates / (ours.pair * ours.threads * ours.cycles_per_second)
    show(
        f"ctrecon, {scan.size}, {scan.kernel}",
        f"{ours.forward * 1e3:.2f} + {ours.adjoint * 1e3:.2f} ms, threads: {ours.threads}, "
        f"{ours.simd} ({LANES[ours.simd]} lanes), peak {ours.peak_bytes / 1e6:.0f} MB, "
        f"{per_cycle:.2f} updates per core cycle at {ours.cycles_per_second / 1e9:.2f} GHz",
    )
    return ours


def show_lead(name: str, peer_seconds: float, ours: Timing, goal: float) -> None:
    show_ratio(name, peer_seconds / ours.pair, goal)


def against_astra(bench: Bench, scan: Scan, goal: float) -> Timing:
    peer_seconds = time_peer(bench, "ASTRA, one slice", Astra(scan), scan)
    ours = time_ours(bench, scan)
    show_lead("times ASTRA", peer_seconds * scan.slices, ours, goal)
    return ours


def parallel(bench: Bench) -> None:
    """Parallel beam, 512 x 512, 180 views, 725 bins: forward + adjoint"""
    linear = against_astra(bench, SCAN_512, 60)
    line = time_ours(bench, replace(SCAN_512, kernel="line"))
    show_ratio("time of line over linear", line.pair / linear.pair, 1.5, at_most=True)


def matrix(bench: Bench) -> None:
    """The same scan against a stored sparse matrix"""
    stored = StoredMatrix(SCAN_512)
    peer_seconds = time_peer(bench, f"SciPy, {stored.bytes / 1e6:.0f} MB", stored, SCAN_512)
    show_lead("times the stored matrix", peer_seconds, time_ours(bench, SCAN_512), 10)


def large(bench: Bench) -> None:
    """Parallel beam, 1024 x 1024, 360 views, 1449 bins"""
    against_astra(bench, Scan(size=1024, bins=1449, angles=even_angles(180, 360)), 60)


def stack(bench: Bench) -> None:
    """32 slices of 512 x 512, 180 views, 725 bins"""
    against_astra(bench, replace(SCAN_512, slices=32), 150)


def fan(bench: Bench) -> None:
    """Fan beam, 512 x 512, 181 views over 90 degrees, 560 bins"""
    scan = htc_scan(even_angles(90.5, 181))
    against_astra(bench, scan, 70)
    time_ours(bench, replace(scan, kernel="linear"))


def fan_stack(bench: Bench) -> None:
    """32 slices of that fan"""
    against_astra(bench, replace(htc_scan(even_angles(90.5, 181)), slices=32), 70)


def scaling(bench: Bench) -> None:
    """Parallel beam, 2048 x 2048, 720 views, 2897 bins, against 512 x 512"""
    huge = Scan(size=2048, bins=2897, angles=even_angles(180, 720))
    small, big = time_ours(bench, SCAN_512), time_ours(bench, huge)
    work = huge.updates / SCAN_512.updates
    show_ratio("rate at 2048 over 512, best calls", work * small.pair / big.pair, 0.7)
    # A short call can slip between disturbances, and a long one cannot.
    show_ratio("the same, mean calls", work * small.mean_pair / big.mean_pair, 0.7)
