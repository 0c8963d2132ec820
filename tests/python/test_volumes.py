"""Stacks through the command line: bounded memory, kills, full disks and MPI ranks."""

import json
import math
import os
import random
import re
import resource
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import mrcfile
import numpy as np
import pytest
from cone_scans import CONE
from conftest import output_of
from tilt_series import difference

JOB = "reconstruct scan.h5 --iterations 20 --slab-slices 2 --slab-overlap 1 --quiet --threads 1"
CHECKPOINT = Path("volume.npy.ctrecon-checkpoint")


@pytest.fixture
def unbroken(ctrecon):
    """Makes scan.h5, and gives the bytes that JOB writes in one run of one process."""
    phantom = "--phantom shepp-logan-3d --size 32 --slices 24 --noise 0.01"
    ctrecon(f"simulate {phantom} --angles 0:90:21 -o scan.h5")
    ctrecon(f"{JOB} -o unbroken.npy")
    return Path("unbroken.npy").read_bytes()


@pytest.fixture
def mpirun(program):
    """The words that start some ranks on this machine alone."""
    if not (shutil.which("mpirun") and Path(f"{program}-mpi").exists()):
        pytest.skip("ctrecon-mpi was not built")
    local = "--allow-run-as-root --oversubscribe --bind-to none --mca btl self,tcp"
    loopback = "--mca pml ob1 --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo"
    return lambda ranks: [*f"mpirun {local} {loopback} -n {ranks}".split(), f"{program}-mpi"]


def start(launcher, arguments):
    return subprocess.Popen([*launcher, *shlex.split(arguments)], stderr=subprocess.DEVNULL)


def save_stack(path, stack):
    if path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            file["stack"] = stack
    else:
        mrcfile.write(path, stack)


def peak_bytes(program, arguments):
    done = subprocess.run(
        ["/usr/bin/time", "-qf%M", "-opeak", program, *arguments.split()], check=False
    )
    assert done.returncode in (0, 3)  # A few iterations show the peak, though they may not fit.
    return int(Path("peak").read_text()) * 1024


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, f"the run ended before {path} appeared"
        time.sleep(0.001)


@pytest.mark.parametrize(("source", "target"), [("h5", "tif"), ("mrc", "npy")])
def test_a_stack_four_times_the_memory_limit_stays_within_it(ctrecon, program, source, target):
    limit, size, slices = 56 << 20, 256, 840
    ctrecon(f"simulate --phantom disc --size {size} --bins {size} --angles 0:170:18 -o slice.npy")
    stack = np.repeat(np.load("slice.npy").reshape(18, 1, size), slices, axis=1)
    scan = f"scan.{source}"
    save_stack(Path(scan), stack)
    job = f"reconstruct {scan} --angles 0:170:18 --method fbp --max-memory {limit} -o x.{target}"
    quick = "--rings off --outliers off"
    assert peak_bytes(program, f"{job} {quick}") < limit
    assert Path(scan).stat().st_size + Path(f"x.{target}").stat().st_size > 4 * limit
    Path(f"x.{target}").unlink()


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--slices 0:1",
        "--method fsps-nls",
        "--method sirt",
        "--method cgls",
        "--edge-scale 0",
        "--uncertainty u.npy",
        "--materials 1 --support disc",
    ],
)
def test_the_least_memory_that_is_asked_for_is_enough_and_not_much_more(ctrecon, program, flags):
    size, slices = (1200, 1) if "--slices" in flags else (300, 16)
    scan = f"--phantom disc --size {size} --bins {size} --slices {slices} --angles 0:90:40"
    ctrecon(f"simulate {scan} --exact --noise 0.01 -o scan.h5")
    job = f"reconstruct scan.h5 -o x.npy --iterations 12 --slab-slices {slices} {flags}"
    job += " --checkpoint-seconds 0 --quiet"
    refusal = ctrecon(f"{job} --max-memory 45M", status=2).stderr
    asked = int(re.search(r"needs (\d+) MiB", refusal)[1])
    peak = peak_bytes(program, f"{job} --max-memory {asked}M")
    assert 0.6 * asked < peak / 2**20 <= asked


def test_slabs_differ_from_one_piece_by_less_than_a_percent_even_at_the_seams(ctrecon):
    phantom = "--phantom shepp-logan-3d --size 32 --slices 48 --noise 0.01 --exact"
    ctrecon(f"simulate {phantom} --angles 0:90:31 -o scan.h5")
    ctrecon("reconstruct scan.h5 -o whole.npy")
    ctrecon("reconstruct scan.h5 -o slabs.npy --slab-slices 16")
    whole = np.load("whole.npy")
    change = np.load("slabs.npy") - whole
    assert 0 < np.linalg.norm(change) < 0.01 * np.linalg.norm(whole)
    seams = [15, 16, 31, 32]
    assert np.linalg.norm(change[seams]) < 0.01 * np.linalg.norm(whole[seams])


def test_an_object_that_changes_fast_across_its_slices_is_coupled_weakly(ctrecon, run):
    phantom = "--phantom shepp-logan-3d --size 96 --slices 20 --noise 0.005 --exact"
    ctrecon(f"simulate {phantom} --angles 0:90:46 -o scan.h5 --truth truth.npy")
    truth = np.load("truth.npy")
    apart, _ = run("scan.h5 --slice-by-slice")
    coupled, report = run("scan.h5")
    assert report["estimates"]["slice_roughness"] > 2
    assert difference(coupled, truth) < 1.05 * difference(apart, truth)
    slabs, report = run("scan.h5 --slab-slices 5")
    assert report["slabs"]["overlap"] == math.ceil(6 / report["estimates"]["slice_roughness"])
    assert difference(slabs, coupled) < 0.01


def test_thinly_overlapping_slabs_of_a_wide_stack_start_from_one_coarse_volume(ctrecon):
    phantom = "--phantom disc --size 361 --bins 361 --slices 5 --noise 0.01 --exact"
    ctrecon(f"simulate {phantom} --angles 0:120:31 -o scan.h5 --truth truth.npy")
    job = "reconstruct scan.h5 --iterations 150"
    ctrecon(f"{job} -o whole.npy")
    ctrecon(f"{job} --slab-slices 2 --slab-overlap 1 -o slabs.npy --report report.json")
    stages = [stage["name"] for stage in json.loads(Path("report.json").read_text())["stages"]]
    assert stages[1:] == ["whole at 1/2, first stage", "fsps-nls"]
    assert difference(np.load("slabs.npy"), np.load("whole.npy")) < 0.02


def test_a_run_killed_at_ten_random_moments_resumes_to_the_same_bytes(ctrecon, program, unbroken):
    job = f"{JOB} -o volume.npy --checkpoint-seconds 0"
    moments = random.Random(1)
    resumed_within_a_slab = 0
    for slab in range(10):
        process = start([program], job)
        wait_for(CHECKPOINT / f"slab-{slab:06}", process)
        time.sleep(moments.uniform(0, 0.02))
        process.kill()
        if process.wait() == 0:
            break
        assert not Path("volume.npy").exists()
        resumed_within_a_slab += any(CHECKPOINT.glob("state-*"))
    ctrecon(job)
    assert resumed_within_a_slab > 0
    assert Path("volume.npy").read_bytes() == unbroken
    assert sorted(os.listdir()) == ["scan.h5", "unbroken.npy", "volume.npy"]


def test_an_uncertainty_survives_a_kill_and_leaves_the_image_as_it_was(ctrecon, program, unbroken):
    ctrecon(f"{JOB} -o first.npy --uncertainty expected.npy")
    job = f"{JOB} -o volume.npy --uncertainty deviation.npy --resume"
    process = start([program], job)
    wait_for(CHECKPOINT / "slab-000002", process)
    process.kill()
    process.wait()
    assert "other settings" in ctrecon(f"{JOB} -o volume.npy --resume", status=2).stderr
    ctrecon(job)
    assert Path("volume.npy").read_bytes() == unbroken
    assert Path("deviation.npy").read_bytes() == Path("expected.npy").read_bytes()
    assert np.load("deviation.npy")[12, 16, 16] > 0


def test_the_slabs_of_a_cone_have_about_the_uncertainty_of_one_piece(ctrecon):
    scan = f"--phantom ellipsoids --size 24 {CONE} --angles 0:120:31 --exact --noise 0.01"
    ctrecon(f"simulate {scan} -o scan.h5")
    ctrecon("reconstruct scan.h5 -o x.npy --uncertainty whole.npy")
    ctrecon("reconstruct scan.h5 -o x.npy --uncertainty slabs.npy --slab-slices 14")
    whole, slabs = np.load("whole.npy"), np.load("slabs.npy")
    assert np.corrcoef(whole.ravel(), slabs.ravel())[0, 1] > 0.8
    assert slabs.mean() == pytest.approx(whole.mean(), rel=0.3)


def test_a_run_that_cannot_write_its_volume_resumes_once_there_is_room(ctrecon, program, unbroken):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(unbroken) // 2,) * 2)

    words = [program, *shlex.split(f"{JOB} -o volume.npy")]
    failed = subprocess.run(
        words, preexec_fn=limit_file_size, capture_output=True, text=True, check=False
    )
    assert failed.returncode == 1
    assert "--resume" in failed.stderr
    assert not Path("volume.npy").exists()
    ctrecon(f"{JOB} -o volume.npy --resume")
    assert Path("volume.npy").read_bytes() == unbroken


def test_one_two_and_three_ranks_write_the_same_bytes(mpirun, unbroken):
    for ranks in (1, 2, 3):
        assert start(mpirun(ranks), f"{JOB} -o {ranks}.npy --report {ranks}.json").wait() == 0
        assert Path(f"{ranks}.npy").read_bytes() == unbroken
    calls = {json.loads(Path(f"{n}.json").read_text())["projector_calls"] for n in (1, 2, 3)}
    assert len(calls) == 1


def test_two_ranks_give_the_uncertainty_of_one_process(ctrecon, mpirun, unbroken):
    ctrecon(f"{JOB} -o one.npy --uncertainty by_one.npy")
    assert start(mpirun(2), f"{JOB} -o two.npy --uncertainty by_two.npy").wait() == 0
    assert Path("by_two.npy").read_bytes() == Path("by_one.npy").read_bytes()
    assert Path("two.npy").read_bytes() == unbroken


def test_ranks_with_unequal_memory_cut_the_same_slabs(ctrecon, mpirun):
    ctrecon("simulate --phantom disc --size 64 --slices 60 --angles 0:90:8 --exact -o scan.h5")
    job = "reconstruct scan.h5 --size 400 --iterations 2 --threads 1 --quiet"
    *launcher, program = mpirun(1)
    small = ["sh", "-c", f"ulimit -d 500000; exec {program} {job} -o two.npy"]
    first = [program, *f"{job} -o two.npy --report report.json".split()]
    assert subprocess.run([*launcher, *first, ":", "-n", "1", *small], check=False).returncode == 3
    slabs = json.loads(Path("report.json").read_text())["settings"]
    assert slabs["slab_slices"] < 30
    job += f" --slab-slices {slabs['slab_slices']} --slab-overlap {slabs['slab_overlap']}"
    ctrecon(f"{job} -o one.npy", status=3)
    assert Path("two.npy").read_bytes() == Path("one.npy").read_bytes()


def test_views_are_aligned_alike_by_two_ranks_and_by_a_resumed_run(ctrecon, program, mpirun):
    phantom = "--phantom shepp-logan-3d --size 24 --noise 0.01 --jitter 1 --axis-rotation 5"
    ctrecon(f"simulate {phantom} --angles 0:120:21 -o scan.h5")
    ctrecon(f"{JOB} -o unbroken.npy --report unbroken.json")
    assert json.loads(Path("unbroken.json").read_text())["alignment"]["shifts"]
    assert start(mpirun(2), f"{JOB} -o ranks.npy").wait() == 0
    process = start([program], f"{JOB} -o volume.npy --checkpoint-seconds 0")
    wait_for(CHECKPOINT / "slab-000001", process)
    process.kill()
    process.wait()
    ctrecon(f"{JOB} -o volume.npy --resume")
    assert len({Path(f"{name}.npy").read_bytes() for name in ("unbroken", "ranks", "volume")}) == 1


def test_a_cones_slabs_are_near_one_piece_and_the_same_on_two_ranks_and_after_a_kill(
    ctrecon, program, mpirun
):
    phantom = "--phantom ellipsoids --size 32 --exact --noise 0.003"
    ctrecon(f"simulate {phantom} {CONE} --angles 0:120:21 -o scan.h5")
    ctrecon("reconstruct scan.h5 -o whole.npy")
    job = "reconstruct scan.h5 --slab-slices 8 --threads 1 --quiet"
    ctrecon(f"{job} -o slabs.npy")
    assert 0 < difference(np.load("slabs.npy"), np.load("whole.npy")) < 0.02
    assert start(mpirun(2), f"{job} -o ranks.npy").wait() == 0
    process = start([program], f"{job} -o volume.npy --checkpoint-seconds 0.2")
    wait_for(CHECKPOINT / "state-000001", process)
    process.kill()
    process.wait()
    ctrecon(f"{job} -o volume.npy --resume")
    assert len({Path(f"{name}.npy").read_bytes() for name in ("slabs", "ranks", "volume")}) == 1


@pytest.mark.parametrize("flags", ["", "--slab-slices 40", "--method fbp", "--lamino-angle 20"])
def test_the_least_memory_that_a_cone_asks_for_is_enough(ctrecon, program, flags):
    cone = "--geometry cone --source-origin 400 --source-detector 600 --angles 0:120:16"
    ctrecon(f"simulate --phantom ellipsoids --size 128 {cone} -o scan.h5")
    job = "reconstruct scan.h5 -o x.npy --iterations 12 --align off --checkpoint-seconds 0 --quiet"
    job += f" --slab-slices 128 --slab-overlap 8 {flags}"
    asked = int(
        re.search(r"needs (\d+) MiB", ctrecon(f"{job} --max-memory 45M", status=2).stderr)[1]
    )
    assert 0.6 * asked < peak_bytes(program, f"{job} --max-memory {asked}M") / 2**20 <= asked


def test_aligning_the_views_stays_within_the_memory_limit(ctrecon, program):
    phantom = "--phantom shepp-logan-3d --size 96 --noise 0.01 --jitter 3"
    ctrecon(f"simulate {phantom} --angles 0:120:41 -o scan.h5")
    job = "reconstruct scan.h5 --method fbp --max-memory 64M -o x.npy --report x.json --quiet"
    assert peak_bytes(program, job) < 64 << 20
    assert json.loads(Path("x.json").read_text())["alignment"]["shifts"]


def test_a_dead_rank_fails_the_job_and_leaves_it_resumable(ctrecon, mpirun, unbroken):
    launcher = start(mpirun(2), f"{JOB} -o volume.npy --checkpoint-seconds 0")
    wait_for(CHECKPOINT / "slab-000001", launcher)
    tasks = Path(f"/proc/{launcher.pid}/task").iterdir()
    ranks = [int(pid) for task in tasks for pid in (task / "children").read_text().split()]
    os.kill(ranks[-1], signal.SIGKILL)
    assert launcher.wait() != 0
    assert not Path("volume.npy").exists()
    ctrecon(f"{JOB} -o volume.npy --resume")
    assert Path("volume.npy").read_bytes() == unbroken


def test_bad_input_ends_all_ranks_with_status_two(mpirun, tmp_path):
    assert start(mpirun(2), f"reconstruct missing.h5 -o {tmp_path}/volume.npy").wait() == 2


def test_a_rank_has_one_thread_if_its_mpi_library_allows_no_more(mpirun, unbroken):
    Path("single.c").write_text(
        "#include <mpi.h>\n"
        "int MPI_Init_thread(int* count, char*** words, int asked, int* granted) {\n"
        "  return PMPI_Init_thread(count, words, MPI_THREAD_SINGLE, granted);\n}\n"
    )
    output_of("mpicc", "-shared", "-fPIC", "single.c", "-o", "single.so")
    *launcher, program = mpirun(1)
    job = f"{JOB} --threads 2 -o x.npy".split()
    assert "allows no threads" in output_of(
        *launcher, "env", "LD_PRELOAD=./single.so", program, *job
    )
    assert Path("x.npy").read_bytes() == unbroken


def test_the_plain_program_needs_no_mpi(program):
    libraries = subprocess.run(["ldd", program], capture_output=True, text=True, check=True)
    assert "libmpi" not in libraries.stdout
