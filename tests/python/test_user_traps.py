"""Mistakes that people make with CT data: each gives the right image, or names its cause.

The sinograms are worked out here in closed form, so they owe nothing to the program.
"""

import json
from pathlib import Path

import numpy as np
import pytest

PAPER_RIVALS = ["epsa", "pgsa-be"]
METHODS = ["fsps", "tv", "fbp", "sirt", "cgls", "fsps-nls", "adaptive-fsps", *PAPER_RIVALS]
# Value, radius, x and y, in pixels: a body with a dense spot and a hole, alike from no two sides.
DISCS = [(1.0, 12, 1, -1), (0.8, 3, 6, 3), (-1.0, 3.5, -4, -3)]
SIZE = 32
ACROSS_BIN = np.array([-0.375, -0.125, 0.125, 0.375])


def project(discs, degrees, bins=SIZE, center=None):
    center = (bins - 1) / 2 if center is None else center
    angle = np.radians(degrees)[:, None, None]
    offset = (np.arange(bins) - center)[:, None] + ACROSS_BIN
    total = 0
    for value, radius, x, y in discs:
        miss = offset - x * np.cos(angle) - y * np.sin(angle)
        total = total + 2 * value * np.sqrt(np.maximum(radius**2 - miss**2, 0))
    return total.mean(axis=-1).astype(np.float32)


def distance_from(x, y, size=SIZE):
    steps = np.arange(size) - (size - 1) / 2
    return np.hypot(steps[None, :] - x, -steps[:, None] - y)


def draw(discs, size=SIZE):
    return sum(v * np.clip(r + 0.5 - distance_from(x, y, size), 0, 1) for v, r, x, y in discs)


def error(image, truth):
    return np.linalg.norm(image - truth) / np.linalg.norm(truth)


def block_means(image):
    return image.reshape(SIZE // 4, 4, SIZE // 4, 4).mean(axis=(1, 3))


@pytest.fixture
def solve(ctrecon):
    """Gives the image and the report, with what was printed on standard error as "log"."""

    def run(sinogram, degrees, flags="", status=0):
        np.save("scan.npy", sinogram)
        np.savetxt("angles.txt", degrees)
        command = f"reconstruct scan.npy --angles angles.txt -o image.npy --report r.json {flags}"
        log = ctrecon(command, status).stderr
        return np.load("image.npy"), json.loads(Path("r.json").read_text()) | {"log": log}

    return run


ARC = np.linspace(0, 120, 41)
HALF_TURN = np.arange(0, 180, 4.0)


def test_the_order_of_the_views_does_not_matter(solve):
    sinogram = project(DISCS, ARC)
    image, report = solve(sinogram, ARC)
    assert error(image, draw(DISCS)) < 0.1
    assert report["warnings"] == []
    for order in np.random.default_rng(0).permutation(len(ARC)), np.arange(len(ARC))[::-1]:
        assert np.array_equal(solve(sinogram[order], ARC[order])[0], image)


@pytest.mark.parametrize("method", ["fsps", "fbp"])
def test_a_view_at_both_0_and_360_changes_nothing(solve, method):
    degrees = np.linspace(0, 360, 46)
    sinogram = project(DISCS, degrees)
    twice, _ = solve(sinogram, degrees, f"--method {method}")
    once, _ = solve(sinogram[:-1], degrees[:-1], f"--method {method}")
    assert error(twice, once) < (1e-5 if method == "fbp" else 0.01)


@pytest.mark.parametrize(("beam", "kind"), [(1, "transmission"), (5000, "counts")])
def test_intensities_taken_for_attenuation_get_a_warning_that_names_the_flag(solve, beam, kind):
    intensities = beam * np.exp(-0.05 * project(DISCS, HALF_TURN, bins=48))
    _, report = solve(intensities, HALF_TURN, "--method fbp")
    assert "--data" in report["log"]
    image, report = solve(intensities, HALF_TURN, f"--method sirt --data {kind}")
    assert "--data" not in report["log"]
    assert error(image, 0.05 * draw(DISCS, 48)) < 0.1


def test_unusable_rays_are_counted_reported_and_left_out(solve):
    flat, dark = np.full((2, SIZE), 1100.0), np.full((2, SIZE), 100.0)
    counts = 100 + 1000 * np.exp(-0.05 * project(DISCS, ARC))
    np.save("flat.npy", flat)
    np.save("dark.npy", dark)
    flags = "--flat flat.npy --dark dark.npy"
    clean, _ = solve(counts, ARC, flags)
    counts[3, 10], counts[9, 20], counts[17, 15], counts[30, 12] = 50, 0, np.nan, np.inf
    flat[:, 22] = 100
    np.save("flat.npy", flat)
    image, report = solve(counts, ARC, flags)
    assert report["preparation"]["unusable_rays"] == 4 + len(ARC)
    assert f"{4 + len(ARC)} of the {counts.size} rays were left out" in report["log"]
    assert error(image, clean) < 0.04


@pytest.mark.parametrize("arc", [360, 180, 90])
def test_an_axis_far_off_the_middle_is_found_or_said_to_be_uncertain(solve, arc):
    bins, degrees = 64, np.arange(0, arc, 2.0)
    center = (bins - 1) / 2 + 0.2 * bins
    sinogram = project(DISCS, degrees, bins, center)
    _, report = solve(sinogram, degrees, "--center auto --method fbp")
    is_found = abs(report["settings"]["center"] - center) < 0.5
    assert is_found or (arc == 90 and any("--center" in text for text in report["warnings"]))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_honours_the_centre(solve, method):
    sinogram = project(DISCS, HALF_TURN, bins=48, center=30.25)
    # CGLS has no regulariser but its early stop.
    iterations = 10 if method == "cgls" else 100
    flags = f"--size {SIZE} --method {method} --iterations {iterations}"
    image, _ = solve(sinogram, HALF_TURN, f"--center 30.25 {flags}")
    if method in PAPER_RIVALS:
        # Their model speckles any scan that was not made on the grid, so compare 4 x 4 blocks.
        assert error(block_means(image), block_means(draw(DISCS))) < 0.12
    else:
        assert error(image, draw(DISCS)) < 0.12


@pytest.mark.parametrize("views", [60, 4000])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_a_uniform_disc_its_value(solve, method, views):
    degrees = np.arange(views) * 180 / views
    sinogram = project([(0.02, 6, 0, 0)], degrees, bins=16)
    image, _ = solve(sinogram, degrees, f"--method {method} --iterations 40")
    tolerance = 0.05 if method in PAPER_RIVALS else 0.025  # Their model speckles the interior.
    assert image[distance_from(0, 0, 16) < 4].mean() == pytest.approx(0.02, rel=tolerance)


def test_the_scale_of_the_data_only_scales_the_image(solve):
    sinogram = project(DISCS, ARC) + np.random.default_rng(0).normal(0, 0.1, (len(ARC), SIZE))
    image, _ = solve(sinogram, ARC)
    for scale in 1e-3, 1e3:
        assert error(solve(scale * sinogram, ARC)[0] / scale, image) < 0.005


def test_a_magnified_object_fills_the_image_and_its_units_are_stated(solve):
    bins, source_origin, source_detector, radius = 40, 30, 210, 1.0
    offset = ((np.arange(bins) - (bins - 1) / 2)[:, None] + ACROSS_BIN) * 0.4
    miss = source_origin * offset / np.hypot(offset, source_detector)
    degrees = np.arange(0, 360, 6.0)
    chords = 2 * np.sqrt(np.maximum(radius**2 - miss**2, 0)).mean(axis=1)
    sinogram = np.tile(0.5 * chords, (len(degrees), 1))
    flags = "--geometry fan --detector-spacing 0.4 --source-origin 30 --source-detector 210"
    image, report = solve(sinogram, degrees, flags)
    assert report["geometry"]["pixel_size"] == pytest.approx(0.4 / 7)
    assert error(image, draw([(0.5, radius * 7 / 0.4, 0, 0)], bins)) < 0.08
    assert "pixel size 0.0571429" in report["log"]
    assert "attenuation per" in report["log"]


@pytest.mark.parametrize("method", ["fsps", "fbp", "sirt"])
def test_an_object_wider_than_the_detector_gets_no_bright_rim(solve, method):
    sinogram = project([(1.0, 0.75 * SIZE, 0, 0), (0.5, 3, 4, 2)], HALF_TURN)
    image, _ = solve(sinogram, HALF_TURN, f"--method {method}")
    radius = distance_from(0, 0)
    rim = image[(radius > SIZE / 2 - 2) & (radius < SIZE / 2)].mean()
    assert rim < 1.15 * np.median(image[radius < SIZE / 4])


@pytest.mark.parametrize("method", ["fsps", "tv", "fbp", "sirt", "cgls"])
def test_a_square_that_fills_the_grid_keeps_its_corners(solve, method):
    degrees = HALF_TURN + 1
    cos, sin = (np.abs(f(np.radians(degrees)))[:, None] for f in (np.cos, np.sin))
    slope = (SIZE / 2 * (cos + sin) - np.abs(np.arange(48) - 23.5)) / (cos * sin)
    sinogram = np.clip(slope, 0, SIZE / np.maximum(cos, sin))
    image, _ = solve(sinogram, degrees, f"--size {SIZE} --method {method}")
    assert image[distance_from(0, 0) > 0.6 * SIZE].mean() == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("method", METHODS)
def test_a_blank_scan_gives_zeros_that_are_not_called_converged(solve, method):
    image, report = solve(np.zeros((len(ARC), SIZE)), ARC, f"--method {method}", status=3)
    assert report["status"] == "undetermined"
    assert np.array_equal(image, np.zeros((SIZE, SIZE)))


@pytest.mark.parametrize(("flags", "limit"), [("", 0.02), ("--slice-by-slice", 1e-6)])
def test_a_slice_of_air_inside_a_stack_stays_empty(solve, flags, limit):
    sinogram = project(DISCS, ARC)
    volume, _ = solve(np.stack([sinogram, 0 * sinogram, sinogram], axis=1), ARC, flags)
    assert np.abs(volume[1]).max() <= limit
    assert error(volume[2], draw(DISCS)) < 0.12


def test_the_residual_of_cgls_never_rises(solve):
    degrees = np.linspace(0, 174, 30)
    sinogram = project(DISCS, degrees) + np.random.default_rng(0).normal(0, 0.2, (30, SIZE))
    _, report = solve(sinogram, degrees, "--method cgls --iterations 300")
    objectives = np.array(report["stages"][-1]["objectives"])
    assert len(objectives) > 20
    assert np.all(np.diff(objectives) <= 0)
