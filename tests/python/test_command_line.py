"""The commands, their outputs and their exit statuses."""

import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from skimage import io, metrics

SIMULATE = "simulate --phantom corners --size 32 --angles -50:50:26 --exact --noise 0.002"


@pytest.fixture
def scan(ctrecon):
    """Leaves scan.h5 and truth.npy in the working folder."""
    ctrecon(f"{SIMULATE} -o scan.h5 --truth truth.npy")


def read_json(path):
    return json.loads(Path(path).read_text())


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_simulated_scan_reconstructs_with_no_flags_and_is_reported(ctrecon, scan):
    done = ctrecon("reconstruct scan.h5 -o x.npy --reference truth.npy --report r.json")
    assert "26 from -50 to 50 degrees" in done.stderr
    assert "x.npy" in done.stdout
    report = read_json("r.json")
    difference = np.load("x.npy").astype(float) - np.load("truth.npy")
    assert report["format_version"] == 1
    assert report["metrics"]["rmse"] == pytest.approx(np.sqrt(np.mean(difference**2)))
    assert report["metrics"]["relative_error"] < 0.2
    assert report["projector_calls"] == sum(s["projector_calls"] for s in report["stages"]) > 0


@pytest.mark.parametrize("flags", ["", "--center auto --bin 2 --materials 2", "--method tv"])
def test_the_report_repeats_the_run_as_a_command_and_as_a_config(ctrecon, scan, flags):
    ctrecon(f"reconstruct scan.h5 -o 'an image.npy' --report r.json {flags}")
    first = np.load("an image.npy")
    Path("an image.npy").unlink()
    ctrecon(read_json("r.json")["command"].removeprefix("ctrecon "))
    ctrecon("reconstruct --config r.json -o again.npy")
    assert np.array_equal(np.load("an image.npy"), first)
    assert np.array_equal(np.load("again.npy"), first)


def test_flags_override_a_config(ctrecon, scan):
    Path("c.txt").write_text("input = scan.h5\nmethod = sirt\niterations = 3\n", encoding="utf-16")
    ctrecon("reconstruct --iterations 5 --config c.txt -o x.npy --report r.json")
    settings = read_json("r.json")["settings"]
    assert (settings["method"], settings["iterations"]) == ("sirt", 5)


def test_quiet_prints_nothing_and_threads_change_nothing(ctrecon, scan):
    flags = "--size 96 --pixel-size 0.34 --tau 1 --edge-scale 1 --iterations 60 --quiet"
    for threads in 1, 3:
        done = ctrecon(f"reconstruct scan.h5 {flags} --threads {threads} -o {threads}.npy")
        assert done.stdout + done.stderr == ""
    assert np.array_equal(np.load("1.npy"), np.load("3.npy"))


def test_bounds_per_pixel_and_a_support_are_kept(ctrecon, scan):
    ramp = np.tile(np.linspace(0.1, 0.3, 32, dtype=np.float32), (32, 1))
    np.save("upper.npy", ramp)
    np.save("mask.npy", np.tri(32))
    ctrecon("reconstruct scan.h5 --upper-bounds upper.npy --support mask.npy -o x.npy", status=3)
    image = np.load("x.npy")
    assert np.all(image <= ramp * np.tri(32) * (1 + 1e-6))
    assert image.max() > 0.2


def test_a_segmentation_matches_its_object(ctrecon):
    ctrecon("simulate --phantom disc --size 32 --angles 0:120:31 -o s.h5 --truth truth.npy")
    ctrecon("reconstruct s.h5 --materials 1 -o x.npy --segment labels.npy --preview x.png")
    assert set(np.unique(np.load("labels.npy"))) == {0, 1}
    assert json.loads(ctrecon("compare labels.npy truth.npy --json").stdout)["matthews"] > 0.97
    assert io.imread("x.png").shape == (32, 32)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "no command"),
        ("study", "study ct"),
        ("reconstruct scan.h5", "--output"),
        ("reconstruct absent.h5 -o old.npy", "absent.h5"),
        ("reconstruct scan.h5 -o scan.h5", "one of the inputs"),
        ("reconstruct scan.h5 -o truth.npy --reference truth.npy", "one of the inputs"),
        ("reconstruct scan.h5 -o x.png --preview x.png", "two outputs"),
        ("reconstruct scan.h5 -o old.npy --report absent/r.json", "absent/r.json"),
        ("reconstruct scan.h5 -o old.npy --preview x.jpg", ".png"),
        ("reconstruct scan.h5 -o old.npy --segment labels.npy", "--materials"),
        ("reconstruct scan.h5 -o old.npy --reference truth.npy --size 20", "--size"),
        ("reconstruct scan.h5 -o old.npy --init truth.npy --size 20", "--init"),
        ("reconstruct scan.h5 -o old.npy --config absent.txt", "absent.txt"),
        ("simulate -o old.npy", "--phantom"),
        ("simulate --phantom disc --photons 1000,10000 -o old.npy", "not a decimal point"),
        ("study ct --photons 1000,10000 -o study", "not a decimal point"),
        ("simulate --phantom disc --angles 0:90,5:31 -o old.npy", "START:STOP:COUNT"),
        ("reconstruct scan.h5 -o old.npy --bounds 0:1,5", "--bounds"),
        ("simulate --image truth.npy --exact -o old.npy", "--exact"),
        ("simulate --phantom shepp-logan-3d --size 100000 -o old.npy", "memory"),
        ("compare truth.npy old.npy", "32 x 32"),
        ("study ct --bin 2 -o study", "--bin describes a measured SCAN"),
        ("study ct scan.h5 --arcs 150 -o study", "--arcs"),
    ],
)
def test_bad_usage_exits_2_with_the_cause_and_touches_no_file(ctrecon, scan, arguments, cause):
    np.save("old.npy", np.ones((3, 3)))
    before = files()
    done = ctrecon(arguments, status=2)
    assert cause in done.stderr
    assert done.stdout == ""
    assert files() == before


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_shows_progress_and_a_signal_leaves_the_image_so_far(program, scan, stop):
    screen, terminal = pty.openpty()
    words = "reconstruct scan.h5 --method sirt --size 256 --pixel-size 0.125"
    words += " --iterations 1000000 -o x.npy --report r.json"
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen([program, *words.split()], stderr=terminal, env=environment) as run:
        os.close(terminal)
        shown = b""
        while b"left  sirt" not in shown:
            shown += os.read(screen, 1024)
        run.send_signal(stop)
    os.close(screen)
    assert run.returncode == 130
    assert read_json("r.json")["status"] == "interrupted"
    assert np.load("x.interrupted.npy").max() > 0
    assert not Path("x.npy").exists()


def test_compare_agrees_with_scikit_image(ctrecon):
    random = np.random.default_rng(1)
    reference = random.random((40, 27)).cumsum(axis=0).astype(np.float32)
    image = (reference + random.normal(0, 1, reference.shape)).astype(np.float32)
    np.save("image.npy", image)
    np.save("reference.npy", reference)
    ours = json.loads(ctrecon("compare image.npy reference.npy --json").stdout)
    pair = reference.astype(float), image.astype(float)
    width = np.ptp(pair[0])
    ssim = metrics.structural_similarity(
        *pair, data_range=width, gaussian_weights=True, sigma=1.5, use_sample_covariance=False
    )
    assert ours["ssim"] == pytest.approx(ssim, abs=1e-9)
    assert ours["psnr"] == pytest.approx(metrics.peak_signal_noise_ratio(*pair, data_range=width))
    assert ours["relative_error"] == pytest.approx(metrics.normalized_root_mse(*pair))


def test_simulate_gives_the_phantom_and_sinogram_of_the_papers_protocol(ctrecon, test_data):
    ctrecon(
        "simulate --phantom shepp-logan --angles 0:90:31 --projector line -o s.npy --truth t.npy"
    )
    phantom = np.load(test_data / "paper/shepp_logan_128.npy")
    np.testing.assert_allclose(np.load("t.npy"), phantom, atol=1e-7)
    sinogram = np.load(test_data / "paper/arc90_noise0.npy")
    np.testing.assert_allclose(np.load("s.npy"), sinogram, atol=1e-4 * sinogram.max())


def test_the_seed_alone_decides_the_noise(ctrecon):
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        ctrecon(f"simulate --phantom disc --size 16 --photons 100 --seed {seed} -o {name}.npy")
    assert np.array_equal(np.load("a.npy"), np.load("b.npy"))
    assert not np.array_equal(np.load("a.npy"), np.load("c.npy"))
