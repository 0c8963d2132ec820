"""Scans with a fault each: the image is mended, or status 3 comes with the cause."""

import json

import h5py
import numpy as np
import pytest
from tilt_series import difference

MENDED = [
    "dark_views",
    "beam_off",
    "shadowed_views",
    "pedestal",
    "unsigned_bytes",
    "negative_phase",
    "half_acquisition",
    "filled_borders",
    "jitter",
    "tilted_axis",
    "angles_out_of_step",
    "unlogged_center",
]
# Value, radius, x and y.
DISCS = [(0.02, 21, 3, -2), (0.03, 5, -6, 5), (-0.02, 4, 11, -8)]
DEGREES = np.linspace(-60, 60, 41)
COLUMNS = np.arange(72) - 35.5


def line_integrals(degrees=DEGREES, discs=DISCS, noise=0.005):
    angles = np.radians(degrees)[:, None]
    sinogram = np.random.default_rng(1).normal(0, noise, (len(degrees), len(COLUMNS)))
    for value, radius, x, y in discs:
        offsets = COLUMNS - x * np.cos(angles) - y * np.sin(angles)
        sinogram += 2 * value * np.sqrt(np.maximum(radius**2 - offsets**2, 0))
    return sinogram


def misfits(report):
    return [warning for warning in report["warnings"] if "does not fit" in warning]


@pytest.fixture
def solve(run):
    def reconstruct(values, flags="", degrees=DEGREES, status=0):
        np.save("scan.npy", values.astype(np.float32))
        np.savetxt("angles.txt", degrees)
        return run(f"scan.npy --angles angles.txt {flags}", status)

    return reconstruct


@pytest.fixture
def case(run, test_data):
    """The error and the report of a case, or of its clean twin."""
    folder = test_data / "troubled"
    cases = json.loads((folder / "cases.json").read_text())

    def reconstruct(name, clean=False, status=0):
        about = cases[name]
        file, flags = (
            about[key] for key in (("clean", "clean_flags") if clean else ("input", "flags"))
        )
        image, report = run(f"{folder / file} {flags}", status)
        own_truth = folder / f"{name}_clean_truth.npy"
        truth = np.load(own_truth if clean and own_truth.exists() else folder / about["truth"])
        scored = np.isfinite(truth.squeeze())
        return difference(image[scored], truth.squeeze()[scored]), report

    return reconstruct


@pytest.mark.parametrize("name", MENDED)
def test_a_mended_case_is_nearly_as_good_as_its_clean_twin(case, name):
    error, report = case(name)
    clean_error, clean_report = case(name, clean=True)
    assert error <= 1.5 * clean_error + 0.01
    assert report["fit"]["acceptable"]
    assert clean_report["warnings"] == []
    assert clean_report["alignment"]["shifts"] == []


def test_frames_that_lie_on_their_side_are_turned_upright(case):
    error, report = case("horizontal_axis")
    assert error <= 1.5 * case("horizontal_axis", clean=True)[0] + 0.01
    assert report["alignment"]["axis_rotation"] == pytest.approx(90, abs=0.2)


@pytest.mark.parametrize("name", ["slab", "bright_field_slab"])
def test_a_slab_of_known_thickness_is_recovered(case, name):
    error, report = case(name)
    assert error <= 0.1
    assert report["warnings"] == []


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("wrong_arc", "twice as far apart"),
        ("fan_other_way", "opposite sign"),
    ],
)
def test_a_case_that_is_not_mended_is_said_not_to_fit_and_why(case, name, words):
    _, report = case(name, status=3)
    assert words in misfits(report)[0]
    assert not any("the object looks" in note for note in report["notes"])


def test_rays_that_metal_has_stopped_do_not_streak_the_rest(case):
    assert case("metal")[0] <= 0.15


def test_fbp_does_not_blame_the_angles_of_a_narrow_arc(run, test_data):
    assert not misfits(run(f"{test_data}/htc2022/tb_subsample.mat --method fbp")[1])


def test_fbp_says_when_the_angles_are_wrong(solve):
    _, report = solve(line_integrals(), "--center 35.5 --method fbp", 2 * DEGREES, status=3)
    assert "half as far apart" in misfits(report)[0]


def test_the_residual_of_a_sound_scan_is_its_noise(solve):
    _, report = solve(line_integrals(noise=0.03))
    assert report["warnings"] == []
    assert report["fit"]["residual"] == pytest.approx(0.03, rel=0.15)
    assert report["fit"]["noise"] == pytest.approx(0.03, rel=0.15)
    assert len(report["fit"]["view_residuals"]) == len(DEGREES)


@pytest.mark.parametrize(
    ("stated", "words"),
    [(np.radians(DEGREES), "--angle-unit rad"), (2 * DEGREES, "half as far apart")],
)
def test_wrong_angles_are_named(solve, stated, words):
    _, report = solve(line_integrals(), "--center 35.5 --angle-unit deg", stated, status=3)
    assert words in misfits(report)[0]


@pytest.mark.parametrize("method", ["fsps", "sirt"])
def test_a_given_bound_is_kept_and_blamed_if_it_forbids_the_object(solve, method):
    image, report = solve(-line_integrals(), f"--bounds 0:inf --method {method}", status=3)
    assert image.min() == 0
    assert image.max() < 0.001
    assert "--bounds" in misfits(report)[0]


@pytest.mark.parametrize("grid", ["--pixel-size 0.3 --size 200", "--pixel-size 3 --size 24"])
def test_a_sound_scans_angles_are_not_blamed_for_a_hasty_image(solve, grid):
    _, report = solve(line_integrals(), f"{grid} --iterations 3", status=3)
    assert not any("--angle" in warning for warning in report["warnings"])


def test_bad_views_are_found_listed_and_left_out(solve):
    clean, _ = solve(line_integrals())
    values = line_integrals()
    values[[0, 1]] += np.random.default_rng(2).uniform(3, 6, (2, 72))
    values[17] = 0
    values[30, 50:] += 1.5
    image, report = solve(values)
    assert report["preparation"]["bad_views"] == [0, 1, 17, 30]
    assert 3 * 72 + 22 <= report["preparation"]["bad_view_rays"] < 3 * 72 + 30
    assert "0 to 1, 17, 30" in report["warnings"][-1]
    assert difference(image, clean) < 0.05
    assert misfits(solve(values, "--bad-views off", status=3)[1])


def test_excluded_views_are_as_if_never_taken(solve, ctrecon):
    kept = np.delete(np.arange(41), [0, 7, 20, 21])
    without, _ = solve(line_integrals()[kept], "--method sirt", DEGREES[kept])
    image, report = solve(line_integrals(), "--method sirt --exclude-views 0,7,20:22")
    assert np.array_equal(image, without)
    assert report["preparation"]["views"] == kept.tolist()
    ctrecon("reconstruct --config report.json -o again.npy")
    assert np.array_equal(np.load("again.npy").squeeze(), image)
    refusal = ctrecon("reconstruct --config report.json --exclude-views 41 -o x.npy", status=2)
    assert "views are 0 to 40" in refusal.stderr


@pytest.mark.parametrize("offsets", [0.3, -0.2, 0.2 * np.sin(np.arange(41.0))[:, None] - 30])
def test_an_offset_in_air_is_removed_from_line_integrals(solve, offsets):
    clean, _ = solve(line_integrals(), "--method tv")
    image, report = solve(line_integrals() + offsets, "--method tv")
    assert difference(image, clean) < 0.05
    assert report["warnings"] == []
    assert "air does not read 0" in report["notes"][-1]


def test_a_blocked_view_does_not_hide_a_flickering_beam(solve):
    values = line_integrals()
    values[7] = 9
    steady, _ = solve(values, "--method tv")
    image, _ = solve(values + np.random.default_rng(3).normal(0, 0.05, (41, 1)), "--method tv")
    assert difference(image, steady) < 0.05


def test_an_exposure_of_half_the_flats_is_no_wide_object(solve, run):
    clean, _ = solve(line_integrals(), "--method tv")
    with h5py.File("scan.h5", "w") as file:
        file["exchange/data"] = 5000 * np.exp(-line_integrals())[:, None]
        file["exchange/data_white"] = np.full((1, 1, 72), 10000.0)
        file["exchange/theta"] = DEGREES
    image, report = run("scan.h5 --method tv")
    assert difference(image, clean) < 0.05
    assert report["preparation"]["margin"] == 0


@pytest.mark.parametrize(
    "matrix", [0.01 * np.sqrt(60**2 - COLUMNS**2), 0.5 / np.cos(np.radians(DEGREES))[:, None]]
)
def test_a_wide_cylinder_or_a_slab_is_not_taken_for_air(solve, matrix):
    _, report = solve(line_integrals() + matrix, "--method fbp --wide-object on")
    assert report["preparation"]["drifting_slices"] == 0
    assert report["preparation"]["bad_views"] == []


@pytest.mark.parametrize("noise", [0, 0.08])
@pytest.mark.parametrize("phantom", ["shepp-logan", "corners", "thin-walls"])
def test_the_cut_off_shadow_of_an_object_is_no_fault(ctrecon, run, phantom, noise):
    scan = f"--phantom {phantom} --size 64 --bins 30 --angles -70:70:47 --noise {noise}"
    ctrecon(f"simulate {scan} -o scan.h5")
    _, report = run("scan.h5 --method fbp")
    assert report["preparation"]["drifting_slices"] == 0
    assert report["preparation"]["bad_views"] == []


def test_an_object_of_both_signs_keeps_both(solve):
    image, report = solve(line_integrals(discs=[(0.03, 8, -14, 0), (-0.03, 8, 14, 0)]))
    assert image[36, [21, 50]] == pytest.approx([0.03, -0.03], rel=0.1)
    assert report["settings"]["bounds"] == "-inf:inf"


def test_slabs_give_the_fit_and_the_bad_views_of_the_whole(solve):
    values = np.stack([line_integrals()] * 4, axis=1)
    values[9, 3] = 4
    _, whole = solve(values, "--method sirt --iterations 20")
    _, slabs = solve(values, "--method sirt --iterations 20 --slab-slices 1")
    assert slabs["preparation"]["bad_views"] == [9]
    assert slabs["fit"]["view_residuals"] == pytest.approx(whole["fit"]["view_residuals"])
