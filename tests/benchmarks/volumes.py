"""How time and memory grow with the slices, and how MPI ranks share the work."""

import shutil

from harness import Bench, Disagreement, Skipped, run_timed, show, show_ratio

SIZE, VIEWS = 64, 45
MEMORY_LIMIT = ("--max-memory", "160M")
SETTINGS = ("--tau", "1", "--edge-scale", "1.5", "--iterations", "20")


def simulate_stack(bench: Bench, slices: int) -> str:
    """The same object in every slice, so that each costs the same."""
    name = f"stack{slices}.h5"
    phantom = ("--phantom", "shepp-logan", "--size", SIZE, "--slices", slices, "--noise", 0.01)
    bench.run("ctrecon", "simulate", *phantom, "--angles", f"0:90:{VIEWS}", "-o", name)
    return name


def measure(bench: Bench, *words: object) -> tuple[float, int]:
    """The best seconds of a command, start-up included, and its peak resident bytes."""
    runs = []
    for _ in range(bench.repeats):
        timed = ["/usr/bin/time", "-qf", "%e %M", "-o", "usage", *map(str, words), "--quiet"]
        run_timed(timed, bench.folder)
        seconds, kibibytes = (bench.folder / "usage").read_text().split()
        runs.append((float(seconds), int(kibibytes) * 1024))
    return min(runs)


def slices(bench: Bench) -> None:
    """Ten times the slices under one memory limit"""
    results = []
    for count in (96, 960):
        job = ("reconstruct", simulate_stack(bench, count), *SETTINGS, *MEMORY_LIMIT)
        running = ("--slab-slices", 16, "--threads", bench.threads, "-o", "volume.npy")
        seconds, peak = measure(bench, bench.build_dir / "bin" / "ctrecon", *job, *running)
        show(f"{count} slices", f"{seconds:.2f} s, {peak / 2**20:.1f} MiB")
        results.append((seconds, peak))
    (short_seconds, short_peak), (long_seconds, long_peak) = results
    show_ratio("time", long_seconds / short_seconds, 11, at_most=True)
    show_ratio("peak memory", round(long_peak / short_peak, 2), 1, at_most=True)


def memory(bench: Bench) -> None:
    """The default's peak memory for each voxel, with its state being saved"""
    program = bench.build_dir / "bin" / "ctrecon"
    bare = ("reconstruct", simulate_stack(bench, 1), "--iterations", 1, "-o", "x.npy")
    _, at_rest = measure(bench, program, *bare)
    for size, count in ((224, 48), (640, 8), (2048, 1)):
        phantom = ("--phantom", "corners", "--size", size, "--bins", size, "--slices", count)
        scan = ("--angles", "0:90:91", "--exact", "--noise", 0.005, "-o", "scan.h5")
        bench.run("ctrecon", "simulate", *phantom, *scan)
        job = ("reconstruct", "scan.h5", "--iterations", 40, "--checkpoint-seconds", 0.5)
        _, peak = measure(bench, program, *job, "--threads", bench.threads, "-o", "x.npy")
        floats = (peak - at_rest) / 4 / (count * size**2)
        show_ratio(f"floats a voxel, {count} x {size} x {size}", floats, 20, at_most=True)


def ranks(bench: Bench) -> None:
    """Two single-threaded MPI ranks against one"""
    program = bench.build_dir / "bin" / "ctrecon-mpi"
    if not (shutil.which("mpirun") and program.exists()):
        raise Skipped("install libopenmpi-dev and build ctrecon-mpi")
    job = ("reconstruct", simulate_stack(bench, 640), *SETTINGS, "--slab-slices", 16)
    seconds = {}
    for count in (1, 2):
        launcher = ("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", count, program)
        seconds[count], _ = measure(bench, *launcher, *job, "--threads", 1, "-o", f"{count}.npy")
        show(f"{count} of 2 ranks", f"{seconds[count]:.2f} s")
    if (bench.folder / "1.npy").read_bytes() != (bench.folder / "2.npy").read_bytes():
        raise Disagreement("two ranks wrote another volume than one")
    show_ratio("speed-up", seconds[1] / seconds[2], 1.7)
