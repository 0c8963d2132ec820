"""What the release of commit 0c847e7 stored. See tests/release/README.md."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from test_release import CHECKPOINT, RELEASE, assert_has_fields_of, error_of, load_json

STORED = RELEASE / "stored_2"
RESUME = "reconstruct stack.npy --slab-slices 2 --slab-overlap 1 --iterations 400 -o volume.npy"


@pytest.fixture(autouse=True)
def stored_files(ctrecon):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


@pytest.mark.parametrize(("scan", "version"), [("stack", 2), ("cone", 3)])
def test_the_scan_records_give_the_same_description(ctrecon, scan, version):
    assert load_json(f"{scan}.npy.geometry.json")["format_version"] == version
    new = json.loads(ctrecon(f"info {scan}.npy --json").stdout)
    for name, value in load_json(f"{scan}-info.json").items():
        assert new[name] == (pytest.approx(value) if isinstance(value, float) else value), name


@pytest.mark.parametrize(
    ("arguments", "image"),
    [
        ("--config settings.ini", "sirt.npy"),
        ("cone.npy --method sirt --iterations 20 --align off", "cone-sirt.npy"),
    ],
)
def test_the_config_and_the_cone_give_the_same_image(ctrecon, arguments, image):
    ctrecon(f"reconstruct {arguments} -o again.npy")
    np.testing.assert_allclose(np.load("again.npy"), np.load(image), atol=1e-4)


def test_the_report_repeats_its_run_and_keeps_its_fields(ctrecon):
    ctrecon("reconstruct --config report.json -o again.npy --report again.json")
    old, new = load_json("report.json"), load_json("again.json")
    assert_has_fields_of(old, new)
    assert {name: new["settings"][name] for name in old["settings"]} == old["settings"]
    assert error_of("again.npy") < 1.05 * error_of("default.npy")
    ctrecon(old["command"].removeprefix("ctrecon "))
    assert error_of("default.npy") < 1.05 * error_of(STORED / "default.npy")


@pytest.mark.parametrize("simd", ["", "portable"])
def test_the_checkpoint_keeps_its_finished_slab_on_any_processor(ctrecon, monkeypatch, simd):
    monkeypatch.setenv("CTRECON_SIMD", simd)
    assert "other settings" in ctrecon(f"{RESUME} --tau 1", status=2).stderr
    assert "resuming" in ctrecon(RESUME).stderr
    assert np.array_equal(np.load("volume.npy")[:2], np.load("slabs.npy")[:2])
    assert error_of("volume.npy") < 1.05 * error_of("slabs.npy")
    assert not CHECKPOINT.exists()


@pytest.mark.parametrize("output", ["small/", "small.zarr", "small-a.mhd", "small-b.nhdr"])
def test_its_outputs_are_known_for_ours(ctrecon, output):
    ctrecon(f"reconstruct stack.npy --method fbp -o {output}")


def test_its_sidecar_is_known_for_ours(ctrecon):
    ctrecon("simulate --phantom disc --size 8 --angles 0:90:5 -o stack.npy")
    assert json.loads(Path("stack.npy.geometry.json").read_text())["views"] == 5
