"""What release 0.1.0 stored, and programs written against it. See tests/release/README.md."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import output_of

RELEASE = Path(__file__).parents[1] / "release"
STORED = RELEASE / "stored"
RESUME = "reconstruct scan.npy --slab-slices 2 --slab-overlap 1 --iterations 400 -o volume.npy"
CHECKPOINT = Path("volume.npy.ctrecon-checkpoint")


@pytest.fixture(autouse=True)
def stored_files(ctrecon):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def load_json(path):
    return json.loads(Path(path).read_text())


def error_of(image):
    truth = np.load("truth.npy")
    return np.linalg.norm(np.load(image) - truth) / np.linalg.norm(truth)


def assert_has_fields_of(old, new, place="report"):
    """Every field is still there, and holds the same kind of value."""
    if isinstance(old, dict):
        for name in old:
            assert name in new, f"{place}.{name}"
            assert_has_fields_of(old[name], new[name], f"{place}.{name}")
    elif isinstance(old, list):
        assert isinstance(new, list), place
        for item in new if old else []:
            assert_has_fields_of(old[0], item, place)
    elif old is not None:
        assert type(new) is type(old), place


def test_the_sidecar_gives_the_same_description(ctrecon):
    old, new = load_json("info.json"), json.loads(ctrecon("info scan.npy --json").stdout)
    assert {name: new[name] for name in old} == old


def test_the_config_gives_the_same_image(ctrecon):
    ctrecon("reconstruct --config settings.ini -o again.npy")
    np.testing.assert_allclose(np.load("again.npy"), np.load("sirt.npy"), atol=1e-5)


def test_the_report_repeats_its_run_as_a_config_and_keeps_its_fields(ctrecon):
    ctrecon("reconstruct --config report.json -o again.npy --report again.json")
    old, new = load_json("report.json"), load_json("again.json")
    assert_has_fields_of(old, new)
    assert new["format_version"] == old["format_version"]
    assert {name: new["settings"][name] for name in old["settings"]} == old["settings"]
    assert {name: new["geometry"][name] for name in old["geometry"]} == old["geometry"]
    assert error_of("again.npy") < 1.05 * error_of("default.npy")


def test_the_reports_command_still_runs(ctrecon):
    ctrecon(load_json("report.json")["command"].removeprefix("ctrecon "))
    assert error_of("default.npy") < 1.05 * error_of(STORED / "default.npy")


def test_every_flag_is_still_there(ctrecon):
    for line in Path("flags.txt").read_text().splitlines():
        command, flags = line.split(": ")
        known = re.findall("--[a-z-]+", ctrecon(f"{command} --help").stdout)
        assert set(flags.split()) <= set(known)


def test_the_checkpoint_keeps_its_finished_slab(ctrecon):
    assert "0.1.0" in ctrecon(f"{RESUME} --resume").stderr
    assert np.array_equal(np.load("volume.npy")[:2], np.load("slabs.npy")[:2])
    assert error_of("volume.npy") < 1.05 * error_of("slabs.npy")
    assert not CHECKPOINT.exists()


def test_the_checkpoints_running_slab_starts_from_its_saved_image(ctrecon):
    def first_objective():
        ctrecon(f"{RESUME} --resume --report again.json")
        report = load_json("again.json")
        assert report["preparation"]["representative_slice"] in (2, 3)  # Its slab is the one shown.
        return next(s["objectives"][0] for s in report["stages"] if s["name"] == "first stage")

    from_image = first_objective()
    shutil.copytree(STORED / CHECKPOINT, CHECKPOINT)
    (CHECKPOINT / "state-000001").unlink()
    assert from_image < first_objective() / 10


def test_the_checkpoint_survives_a_second_stop(ctrecon, program):
    ctrecon(f"{RESUME} --resume")
    unbroken = Path("volume.npy").read_bytes()
    shutil.copytree(STORED / CHECKPOINT, CHECKPOINT)
    state = CHECKPOINT / "state-000001"
    stored_file = state.stat().st_ino
    process = subprocess.Popen([program, *f"{RESUME} --resume --checkpoint-seconds 0".split()])
    while state.stat().st_ino == stored_file:
        assert process.poll() is None
    process.send_signal(signal.SIGKILL)
    assert process.wait() != 0
    ctrecon(f"{RESUME} --resume")
    assert Path("volume.npy").read_bytes() == unbroken


def test_the_checkpoint_is_still_refused_for_other_options(ctrecon):
    assert "other settings" in ctrecon(f"{RESUME} --resume --tau 1", status=2).stderr
    assert "other settings" in ctrecon(f"{RESUME} --resume --row-spacing 1", status=2).stderr


def printed_errors(*words):
    lines = output_of(*words, "scan.npy", "truth.npy").splitlines()
    return {line.split()[0]: float(line.split()[1]) for line in lines}


def test_the_cpp_programs_build_without_a_warning_and_do_as_well(prefix):
    for header in Path("headers.txt").read_text().split():
        assert (prefix / "include" / header).exists()
    output_of("cmake", RELEASE / "programs", "-Bbuild", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", "build")
    output_of("build/own_problem")
    errors = printed_errors("build/scan_in_steps")
    released = {"reconstruct": 0.464, "steps": 0.510, "fbp": 0.312, "own": 0.216}
    assert all(errors[name] < 1.05 * error for name, error in released.items()), errors


def test_the_python_program_runs_and_does_as_well(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    errors = printed_errors(sys.executable, RELEASE / "programs" / "use_module.py")
    assert errors["reconstruct"] < 1.05 * error_of("default.npy")
    assert errors["disc"] < 0.05
