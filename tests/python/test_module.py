"""The Python module, which `./run test` builds into build/python."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ctrecon as ct
import numpy as np
import pytest
import tifffile
from ctrecon import _core, _options
from scipy.sparse.linalg import lsqr
from skimage.metrics import peak_signal_noise_ratio

ANGLES = np.linspace(0, 120, 41)
ENDLESS = {"method": "sirt", "iterations": 10**9, "max_seconds": 60}


@pytest.fixture(scope="module")
def scan():
    return ct.simulate("corners", ANGLES, size=40, noise=0.005)


def test_arrays_scans_and_paths_give_the_command_lines_image(ctrecon, scan):
    np.save("scan.npy", scan.sinogram)
    ctrecon(
        "reconstruct scan.npy --angles 0:120:41 --size 40 --bounds 0:2 -o x.npy --report x.json"
    )
    options = {"size": 40, "bounds": (0, 2)}
    from_file = ct.reconstruct("scan.npy", "0:120:41", **options)
    for result in (
        from_file,
        ct.reconstruct(scan.sinogram, ANGLES, threads=1, **options),
        ct.reconstruct(ct.read_scan("scan.npy", "0:120:41"), **options),
        ct.reconstruct(scan.sinogram, ANGLES, config="x.json"),
    ):
        assert np.array_equal(result.image, np.load("x.npy"))
    assert from_file.report["settings"] == json.loads(Path("x.json").read_text())["settings"]


@pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning")
@pytest.mark.parametrize("name", ["aps_tooth/tooth.h5", "htc2022/htc2022_ta_full.mat"])
def test_a_measured_scan_keeps_its_flats_and_its_geometry(ctrecon, test_data, name):
    ctrecon(f"reconstruct {test_data / name} --method fbp --bin 2 -o x.npy --report x.json")
    result = ct.reconstruct(ct.read_scan(test_data / name), method="fbp", bin=2)
    assert np.array_equal(result.image.squeeze(), np.load("x.npy"))
    assert result.report["geometry"] == json.loads(Path("x.json").read_text())["geometry"]


def test_simulate_gives_the_command_lines_sinogram(ctrecon, scan):
    ctrecon("simulate --phantom corners --angles 0:120:41 --size 40 --noise 0.005 -o s.npy")
    assert np.array_equal(scan.sinogram, np.load("s.npy"))
    assert np.array_equal(scan.truth, ct.phantom("corners", 40))
    assert np.array_equal(ct.simulate(scan.truth, ANGLES, noise=0.005).sinogram, scan.sinogram)


@pytest.mark.parametrize("dtype", ["u1", "i2", ">u2", "i8", "u8", "f2", ">f4", "f8", "g"])
def test_any_real_type_and_any_strides_give_the_same_image(scan, dtype):
    whole = scan.sinogram.clip(0).round()
    options = {"method": "fbp", "data": "attenuation"}
    expected = ct.reconstruct(whole, ANGLES, **options).image
    values = whole.astype(dtype)
    values.flags.writeable = False
    for view in (values, np.asfortranarray(values), np.repeat(values, 2, axis=1)[:, ::2]):
        assert np.array_equal(ct.reconstruct(view, ANGLES, **options).image, expected)


def test_masked_rays_are_left_out(scan):
    spoiled = scan.sinogram.copy()
    spoiled[7, 20] = 1e6
    with pytest.warns(ct.ScanWarning, match="left out"):
        masked = ct.reconstruct(np.ma.masked_greater(spoiled, 1e5), ANGLES, size=40, method="sirt")
    assert ct.compare(masked.image, ct.reconstruct(scan, method="sirt").image)["rmse"] < 0.01


def test_a_stack_of_one_slice_stays_a_stack(scan):
    result = ct.reconstruct(scan.sinogram[:, None], list(ANGLES), size=40, method="fbp")
    assert result.image.shape == (1, 40, 40)


def test_a_contiguous_array_is_read_where_it_lies_and_the_image_is_not_copied(scan):
    stack = np.repeat(scan.sinogram[:, None], 200, axis=1).astype(np.float64)
    tracemalloc.start()
    image = ct.reconstruct(stack, ANGLES, method="fbp").image
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < min(stack.nbytes, image.nbytes) / 4
    assert image.flags.writeable


def test_arrays_stand_for_files_and_outputs_are_written(scan, tmp_path):
    support = np.zeros((40, 40), bool)
    support[:, 5:] = True
    paths = {"output": tmp_path / "x.tif", "report": tmp_path / "x.html"}
    result = ct.reconstruct(scan, method="tv", support=support, reference=scan.truth, **paths)
    assert not result.image[:, :5].any()
    assert result.report["metrics"] == pytest.approx(ct.compare(result.image, scan.truth))
    assert np.array_equal(tifffile.imread(paths["output"]), result.image)
    assert '"residual"' in paths["report"].read_text()


def test_known_materials_give_labels():
    disc = ct.simulate("disc", ANGLES, size=40, noise=0.005)
    labels = ct.reconstruct(disc, materials=1).labels
    assert labels.dtype == np.uint8
    assert np.mean(labels == (disc.truth > 0)) > 0.97


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"tau": -1}, "--tau -1"),
        ({"method": "art"}, "--method art"),
        ({"bounds": (1, 0)}, "--bounds 1:0"),
        ({"geometry": "fan"}, "--geometry fan"),
        ({"init": "absent.npy"}, "--init absent.npy"),
    ],
)
def test_errors_have_the_command_lines_messages(ctrecon, scan, keywords, flags):
    np.save("scan.npy", scan.sinogram)
    printed = ctrecon(f"reconstruct scan.npy --angles 0:120:41 -o x.npy {flags}", status=2).stderr
    with pytest.raises(ct.InputError) as raised:
        ct.reconstruct(scan.sinogram, ANGLES, **keywords)
    assert printed.rstrip().endswith(f": {raised.value}")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ct.reconstruct(np.ones((41, 9), complex), ANGLES), "real numbers"),
        (lambda: ct.reconstruct(np.ones((0, 9)), ANGLES), "empty"),
        (lambda: ct.reconstruct(np.ones((40, 9)), ANGLES), "41 angles"),
        (lambda: ct.reconstruct(np.ones((41, 9))), "--angles"),
        (lambda: ct.reconstruct(np.ones((41, 9)), ANGLES, centre=4), "did you mean --center"),
        (lambda: ct.read_scan("absent-\udcff.npy"), "absent-\udcff.npy"),
        (lambda: ct.compare(np.ones((4, 4)), np.ones((4, 5))), "4 x 5"),
        (lambda: ct.phantom("head"), "shepp-logan"),
        (lambda: ct.Projector(ANGLES, size=8).project(np.ones((4, 16))), r"\(8, 8\)"),
    ],
)
def test_bad_input_is_a_value_error_that_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_doubts_about_the_data_are_warnings(scan):
    with pytest.warns(ct.ScanWarning, match="taken as radians"):
        ct.reconstruct(scan.sinogram, np.radians(ANGLES), method="fbp")


def test_the_progress_callback_can_stop_the_run_or_raise(scan):
    fractions = []

    def stop_soon(stage, fraction):
        fractions.append(fraction)
        return len(fractions) < 6

    result = ct.reconstruct(scan, progress=stop_soon, **ENDLESS)
    assert result.report["status"] == "interrupted"
    assert result.image.max() > 0
    assert len(fractions) == 6
    assert fractions == sorted(fractions)
    with pytest.raises(ZeroDivisionError):
        ct.reconstruct(scan, progress=lambda stage, fraction: 1 / 0, **ENDLESS)


def test_other_threads_run_meanwhile_and_ctrl_c_is_honoured(scan, tmp_path):
    # A process that was started in the background inherits an ignored SIGINT.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        ct.reconstruct(scan, output=tmp_path / "finished.npy", **ENDLESS)
    signal.signal(signal.SIGINT, earlier)
    assert not (tmp_path / "finished.npy").exists()


def test_the_projector_is_a_scipy_operator_with_an_exact_transpose():
    projector = ct.Projector(np.arange(0, 180, 3), size=24, projector="line")
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=projector.shape[1]), rng.normal(size=projector.shape[0])
    assert (projector @ x) @ y == pytest.approx(x @ (projector.T @ y), rel=1e-4)
    truth = ct.phantom("ellipses", 24)
    sinogram = projector.project(truth)
    assert sinogram[0].sum() == pytest.approx(truth.sum(), rel=1e-5)
    solved = lsqr(projector, sinogram.ravel(), iter_lim=300)[0]
    assert np.abs(solved - truth.ravel()).max() < 0.05


def test_threads_can_share_a_projector():
    projector = ct.Projector(ANGLES, size=64, slices=2)
    images = np.random.default_rng(2).random((16, *projector.image_shape), np.float32)
    with ThreadPoolExecutor(4) as pool:
        sinograms = list(pool.map(projector.project, images))
    assert np.array_equal(sinograms, [projector.project(image) for image in images])


def test_compare_agrees_with_scikit_image(scan):
    noisy = scan.truth + np.random.default_rng(3).normal(0, 0.1, scan.truth.shape).astype("f4")
    expected = peak_signal_noise_ratio(scan.truth, noisy, data_range=np.ptp(scan.truth))
    assert ct.compare(noisy, scan.truth)["psnr"] == pytest.approx(expected)


def test_the_typed_keywords_are_the_command_lines_options():
    flags = {name.replace("-", "_") for name, _ in _core.reconstruct_help()}
    assert set(_options.ReconstructOptions.__annotations__) == flags - {"angles"}


def run_python(arguments, folder):
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def test_the_package_runs_the_command_line_too():
    done = run_python(["-m", "ctrecon", "info", "absent.npy"], Path(ct.__file__).parents[1])
    assert done.returncode == 2
    assert "absent.npy" in done.stderr


def test_a_missing_system_library_is_named_with_its_package(tmp_path):
    package = shutil.copytree(Path(ct.__file__).parent, tmp_path / "ctrecon")
    module = package / Path(_core.__file__).name
    module.write_bytes(module.read_bytes().replace(b"libmatio.so.", b"libmatio.no."))
    assert "apt install libmatio11" in run_python(["-c", "import ctrecon"], tmp_path).stderr


def test_a_volume_shape_may_be_a_tuple():
    scan = ct.simulate("disc", "0:179:20", size=16)
    result = ct.reconstruct(scan.sinogram, scan.angles, volume_shape=(1, 12, 20), method="fbp")
    assert result.image.shape == (12, 20)


@pytest.mark.parametrize("views", [[3, 4, 5], range(3, 6), "3:6"])
def test_views_are_excluded_by_a_list_a_range_or_text(views):
    scan = ct.simulate("disc", "0:179:20", size=16)
    result = ct.reconstruct(scan.sinogram, scan.angles, exclude_views=views, method="fbp")
    assert result.report["preparation"]["views"] == [0, 1, 2, *range(6, 20)]


def test_a_child_that_is_forked_after_a_reconstruction_does_its_own(monkeypatch):
    script = """
import multiprocessing, ctrecon
scan = ctrecon.simulate("disc", "0:170:40", size=160)
def total(_):
    return ctrecon.reconstruct(scan, method="sirt", iterations=2, threads=2).image.sum()
first = total(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert pool.map_async(total, [1, 2]).get(timeout=60) == [first, first]
assert total(3) == first
"""
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    subprocess.run([sys.executable, "-c", script], check=True)
