"""No run costs a file that was there before it: not by its names, and not by failing."""

import json
import random
import resource
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import ctrecon as ct
import numpy as np
import pytest
import scanner_folders
import SimpleITK
import tifffile
import zarr

JOB = "reconstruct scan.h5 --method fbp --quiet --threads 1"
ENDLESS = "reconstruct scan.h5 --method sirt --iterations 100000000 --threads 1 --quiet"
STUDY = "study ct --size 16 --arcs 90 --noise 0 --quiet"
FORMATS = ["tif", "npy", "h5", "mrc", "mat", "mha", "mhd", "nrrd", "nhdr", "nii", "nii.gz", "zarr"]


@pytest.fixture(autouse=True)
def scan(ctrecon):
    ctrecon("simulate --phantom disc --size 24 --slices 4 --angles 0:170:18 --exact -o scan.h5")


def files():
    """Everything in the working folder, less what a run keeps for itself."""
    paths = [path for path in Path().rglob("*") if path.is_file() and ".ctrecon-" not in str(path)]
    return {str(path): path.read_bytes() for path in paths}


def assert_refused(ctrecon, arguments, cause):
    before, names = files(), set(Path().rglob("*"))
    assert cause in ctrecon(arguments, status=2).stderr
    assert (files(), set(Path().rglob("*"))) == (before, names)


@contextmanager
def running(program, arguments, sign="*.ctrecon-checkpoint/state-*"):
    """A run that has come as far as making the file `sign`."""
    with subprocess.Popen([program, *arguments.split()], stdout=subprocess.DEVNULL) as process:
        try:
            while not any(Path().glob(sign)):
                assert process.poll() is None
                time.sleep(0.002)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("header", ["mhd", "nhdr"])
def test_a_header_replaces_only_the_values_of_an_earlier_one(ctrecon, header):
    ctrecon(f"{JOB} -o image.{header}")
    ctrecon(f"{JOB} --size 20 -o image.{header}")
    assert SimpleITK.ReadImage(f"image.{header}").GetSize() == (20, 20, 4)
    other = {"mhd": "nhdr", "nhdr": "mhd"}[header]
    assert_refused(ctrecon, f"{JOB} -o image.{other}", "image.raw")
    Path("image.raw").write_bytes(bytes(100_000))
    assert_refused(ctrecon, f"{JOB} -o image.{header}", "image.raw")
    Path(f"image.{header}").unlink()
    for command in (
        f"{JOB} -o",
        f"{JOB} -o x.npy --materials 1 --segment",
        "simulate --phantom disc -o",
        "simulate --phantom disc -o x.h5 --truth",
    ):
        assert_refused(ctrecon, f"{command} image.{header}", "image.raw")
    with pytest.raises(ct.InputError, match=r"image\.raw"):
        ct.reconstruct("scan.h5", method="fbp", output=f"image.{header}")
    SimpleITK.WriteImage(SimpleITK.Image(4, 4, SimpleITK.sitkUInt16), f"image.{header}")
    assert_refused(ctrecon, f"{JOB} -o image.{header}", "image.raw")


@pytest.mark.parametrize(
    "arguments",
    [
        "reconstruct scan.h5 -o q.mhd --uncertainty q.nhdr",
        f"{JOB} -o q.mhd --save-transforms q.raw",
        "simulate --phantom disc -o q.mhd --truth q.nhdr",
        "simulate --phantom disc -o q.npy --save-transforms q.npy.geometry.json",
    ],
)
def test_two_outputs_share_no_file(ctrecon, arguments):
    assert_refused(ctrecon, arguments, "two outputs")


def test_a_sidecar_is_replaced_unless_somebody_else_wrote_it(ctrecon):
    simulate = "simulate --phantom disc --size 16 -o s.npy --truth t.npy"
    ctrecon(simulate)
    ctrecon(f"{simulate} --angles 0:90:7")
    sidecar = Path("s.npy.geometry.json")
    assert json.loads(sidecar.read_text())["views"] == 7
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | {"center": 7}))
    assert_refused(ctrecon, f"{simulate} --size 20", sidecar.name)


@pytest.mark.parametrize("imagej", [False, True])
def test_slices_that_only_look_like_ours_stay(ctrecon, imagej):
    Path("theirs").mkdir()
    for number in range(3):
        tifffile.imwrite(f"theirs/slice_{number:04}.tif", np.ones((24, 24), "f4"), imagej=imagej)
    assert_refused(ctrecon, f"{JOB} -o theirs/", "would be lost")
    ctrecon(f"{JOB} -o ours/")
    shutil.copy("ours/slice_0001.tif", "ours/slice_0004.tif")
    assert_refused(ctrecon, f"{JOB} -o ours/", "slice_0004.tif")
    Path("ours/slice_0004.tif").unlink()
    shutil.copy("theirs/slice_0001.tif", "ours")
    assert_refused(ctrecon, f"{JOB} -o ours/", "slice_0001.tif")
    Path("ours/slice_0001.tif").unlink()
    ctrecon(f"{JOB} -o ours/")


def test_a_zarr_that_only_looks_like_ours_stays(ctrecon):
    group = zarr.open_group("theirs.zarr", mode="w", zarr_format=2)
    group["0"] = np.ones((4, 24, 24), "f4")
    assert_refused(ctrecon, f"{JOB} -o theirs.zarr", "would be lost")
    ctrecon(f"{JOB} -o ours.zarr")
    Path("ours.zarr/0/0/0/7").write_text("mine")
    assert_refused(ctrecon, f"{JOB} -o ours.zarr", "0/0/0/7")
    Path("ours.zarr/0/0/0/7").unlink()
    zarr.open_group("ours.zarr", mode="r+").attrs["note"] = "mine"
    assert_refused(ctrecon, f"{JOB} -o ours.zarr", "would be lost")


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("frames", "-o frames/p_18.tif"),
        ("frames", "-o frames/dark.tif"),
        ("frames", "-o frames/slices/"),
        ("frames", "-o x.npy --preview frames/flat.png"),
        ("'frames/*.tif'", "-o frames/image.tif"),
        ("'frames/*'", "-o link/image.npy"),
        ("scan.h5 --reference frames", "-o frames/p_3.tif"),
    ],
)
def test_no_output_becomes_a_view_of_the_next_run(ctrecon, source, output):
    Path("frames").mkdir()
    Path("link").symlink_to("frames")
    for view, frame in enumerate(ct.read_scan("scan.h5").sinogram):
        tifffile.imwrite(f"frames/p_{view}.tif", frame)
    job = "reconstruct --angles 0:170:18 --method fbp --slices 0:1"
    assert_refused(ctrecon, f"{job} {source} {output}", "the next run would read it")
    for _ in range(2):
        ctrecon(f"{job} frames -o frames/image.tif --report frames/tilt.json")
        ctrecon(f"{job} 'frames/p_*.tif' -o frames/image.tif")


def test_a_scanners_folder_takes_any_output_but_a_further_frame(ctrecon):
    Path("scan").mkdir()
    scanner_folders.nikon()
    further = f"scan/F 1_{scanner_folders.VIEWS + 2:04}.tif"
    job = "--method fbp --bin 4 --align off"
    for source in ("scan", *Path("scan").glob("*.xtekct")):
        assert_refused(ctrecon, f"reconstruct '{source}' {job} -o '{further}'", "the next run")
        ctrecon(f"reconstruct '{source}' {job} -o scan/slices/")


def test_a_config_is_an_input(ctrecon):
    ctrecon(f"{JOB} -o x.npy --report r.json")
    assert_refused(ctrecon, "reconstruct --config r.json -o y.npy --report r.json", "the config")


def test_a_second_run_with_the_same_output_is_refused(ctrecon, program):
    with running(program, f"{ENDLESS} --checkpoint-seconds 0 -o x.mhd --report r.json"):
        for outputs in ("x.mhd", "./x.mhd --restart", "x.nhdr", "y.npy --report r.json"):
            assert "another run" in ctrecon(f"{JOB} -o {outputs}", status=2).stderr
        assert "another run" in ctrecon("simulate --phantom disc -o x.mhd", status=2).stderr
        with pytest.raises(ct.InputError, match="another run"):
            ct.reconstruct("scan.h5", method="fbp", output="x.mhd")
        ctrecon(f"{JOB} -o y.npy")
    assert "--restart" in ctrecon(f"{JOB} -o x.mhd", status=2).stderr
    ctrecon(f"{JOB} -o x.mhd --report r.json --restart")
    assert {path.name for path in Path().iterdir()} == {
        *("scan.h5", "x.mhd", "x.raw", "r.json", "y.npy")
    }


@pytest.mark.parametrize("slices", ["1:2", "0:4"])
def test_an_interrupted_run_takes_no_name_that_is_in_use(ctrecon, program, slices):
    job = f"reconstruct scan.h5 --slices {slices} --materials 1 --threads 1 --quiet -o x.mhd"
    job += " --preview x.png --report r.json --segment labels.npy --save-transforms x.xf"
    ctrecon(f"{job} --iterations 5")
    Path("x.interrupted.raw").write_text("mine")
    before = files()
    with running(program, f"{job} --iterations 100000000 --checkpoint-seconds 0") as process:
        assert Path("x.rough.png").exists()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    after = files()
    assert after.items() >= before.items()
    assert set(after) - set(before) == {
        *("x.interrupted-2.mhd", "x.interrupted-2.raw", "x.interrupted.png", "x.interrupted.xf"),
        *("r.interrupted.json", "labels.interrupted.npy"),
    }
    assert json.loads(after["r.interrupted.json"])["output"] == "x.interrupted-2.mhd"
    assert SimpleITK.GetArrayFromImage(SimpleITK.ReadImage("x.interrupted-2.mhd")).max() > 0


@pytest.mark.parametrize("slabs", ["", "--slab-slices 2"])
def test_a_run_that_leaves_the_finite_numbers_takes_no_name_that_is_in_use(ctrecon, slabs):
    outputs = "-o x.npy --preview x.png --report r.json"
    ctrecon(f"{JOB} {outputs}")
    before = files()
    ctrecon(f"reconstruct scan.h5 --bounds 1e30:inf --iterations 5 {slabs} {outputs}", status=1)
    assert files().items() >= before.items()
    assert set(files()) - set(before) == {"x.failed.npy", "x.failed.png", "r.failed.json"}


def test_a_run_that_python_stops_takes_no_name_that_is_in_use():
    outputs = {"output": "x.npy", "preview": "x.png", "report": "r.json"}
    ct.reconstruct("scan.h5", method="fbp", **outputs)
    before = files()
    result = ct.reconstruct("scan.h5", progress=lambda stage, done: done < 0.05, **outputs)
    assert files().items() >= before.items()
    assert result.report["output"] == "x.interrupted.npy"


@pytest.mark.parametrize("name", [*(f"x.{end}" for end in [*FORMATS, "csv", "png"]), "x/"])
def test_a_run_that_dies_at_a_random_point_leaves_every_earlier_file(ctrecon, program, name):
    slabs = "--slices 1:2" if name in ("x.csv", "x.png") else "--slab-slices 2"
    job = f"{JOB} {slabs} -o {name} --preview p.png --report r.html --save-transforms t.xf"
    words = [program, *f"{job} --size 30 --restart".split()]
    started = time.monotonic()
    subprocess.run(words, check=True)
    seconds, finished = time.monotonic() - started, files()
    ctrecon(job)
    earlier, points = files(), random.Random(name)
    for end in (None, None, signal.SIGINT, signal.SIGKILL, signal.SIGKILL):
        # The report is the largest file and the last, so a limit can strike at any of them.
        limit = int(len(finished["r.html"]) ** points.uniform(0.4, 0.99)) if end is None else -1
        limited = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (limit, -1))
        process = subprocess.Popen(words, preexec_fn=limited)
        if end is not None:
            time.sleep(points.uniform(0.2, 0.9) * seconds)
            process.send_signal(end)
        status, now = process.wait(), files()
        assert end is not None or status == 1
        for path in (path for path in earlier if now[path] != earlier[path]):
            # Only a run that had all its files whole may have begun to put them in place.
            assert status in (0, -end) and is_same_output(path, now[path], finished[path])
        earlier = now
    ctrecon(f"{job} --restart")
    assert not any(Path().glob(f"{name.strip('/')}.ctrecon-*"))
    assert not any(Path().glob(".ctrecon-*"))


def is_same_output(path, found, expected):
    """These two hold the time."""
    if path.endswith(".html"):
        return found.endswith(b"</html>\n")
    return found[128:] == expected[128:] if path.endswith(".mat") else found == expected


@pytest.mark.parametrize(
    "name", ["results.csv", "report.html", "comparison.png", "images/a_arc9_start0_tv.tif"]
)
def test_a_study_replaces_no_file_of_another_origin(ctrecon, name):
    Path("out/images").mkdir(parents=True)
    Path("out", name).write_text("mine")
    assert_refused(ctrecon, f"{STUDY} --methods fbp -o out", name)


def test_a_study_replaces_an_earlier_one_only_when_it_is_finished(ctrecon, program):
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    ctrecon(f"{STUDY} --methods fbp,sirt -o out")
    ctrecon(f"{STUDY} --methods fbp -o out")
    assert "sirt" not in Path("out/summary.csv").read_text()
    assert_refused(ctrecon, "study sharpe -o out", "report.html")
    reference = next(Path("out/images").glob("*_reference.tif"))
    assert_refused(ctrecon, f"{STUDY} --init {reference} -o out", "one of the inputs")
    before = files()
    endless = f"{STUDY} --size 20 --methods fbp,sirt --iterations 100000000 --threads 1 -o out"
    with running(program, endless, "out/.ctrecon-*/*/images/*_fbp.tif") as process:
        assert "another run" in ctrecon(f"{STUDY} --methods fbp -o out", status=2).stderr
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert files().items() >= before.items()
    assert "fbp" in Path("out/study.interrupted/summary.csv").read_text()
