"""Specimens that are flat, and far wider than the detector."""

import re

import numpy as np
import pytest
from tilt_series import difference, flat_specimen, frames_of, random_shifts

DEGREES = np.linspace(-60, 60, 41)
SHAPE = (24, 64)
SCAN = "scan.npy --angles -60:60:41"
SLAB = f"{SCAN} --thickness 16"
TRUTH = flat_specimen(64, 1).sample((24, 16, 64))
# The most that the project allows a slab, whose matrix no ray measures by itself.
MOST_ERROR = 0.1


def frames(degrees=DEGREES, shifts=None, **place):
    return frames_of(flat_specimen(64, 1, **place), degrees, SHAPE, shifts)


def test_without_a_thickness_the_refusal_names_the_flag_and_the_features_depth(ctrecon):
    np.save("scan.npy", frames())
    refusal = ctrecon(f"reconstruct {SCAN} -o image.npy", status=2).stderr
    assert "--thickness" in refusal
    assert float(re.search(r"depth of about ([\d.]+)", refusal)[1]) == pytest.approx(16, rel=0.25)


@pytest.mark.parametrize(("scale", "offset"), [(-1, 0), (1, -30)])
def test_negative_values_are_told_from_an_offset_by_the_tilt(run, scale, offset):
    np.save("scan.npy", (scale * frames() + offset).astype(np.float32))
    assert difference(scale * run(SLAB)[0], TRUTH) < MOST_ERROR


def test_the_specimens_own_tilt_is_found(run):
    np.save("scan.npy", frames(DEGREES - 6))
    image, report = run(SLAB)
    assert report["alignment"]["specimen_tilt"] == pytest.approx(6, abs=0.5)
    assert difference(image, TRUTH) < MOST_ERROR


def test_the_specimens_height_is_found(run):
    np.save("scan.npy", frames(height=9))
    _, report = run(SLAB)
    assert report["alignment"]["specimen_height"] == pytest.approx(9, abs=1)
    assert report["fit"]["acceptable"]


def test_a_specimen_whose_features_climb_out_of_the_image_is_levelled(run):
    np.save("scan.npy", frames_of(flat_specimen(64, 2, pitch=0.2), DEGREES, (64, 64)))
    image, _ = run(f"{SLAB} --method tv")
    assert difference(image, flat_specimen(64, 2).sample(image.shape)) < MOST_ERROR


def test_counts_with_no_flat_and_no_vacuum_get_their_beam_level_though_they_jump(run):
    np.save("scan.npy", 3000 * np.exp(-frames(shifts=random_shifts(DEGREES, 2))))
    image, report = run(f"{SLAB} --data counts")
    assert report["alignment"]["beam_level"] == pytest.approx(3000, rel=0.03)
    assert difference(image, TRUTH) < MOST_ERROR


@pytest.mark.parametrize("offsets", [0.5, np.random.default_rng(0).normal(0, 0.02, (41, 1, 1))])
def test_offsets_are_removed_with_no_air_in_sight(run, offsets):
    np.save("scan.npy", (frames() + offsets).astype(np.float32))
    assert difference(run(SLAB)[0], TRUTH) < MOST_ERROR
