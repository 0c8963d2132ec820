"""A scan is read as it shows itself to be, or the run is stopped with status 2 or 3."""

import json
import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import cone_scans
import ctrecon as module
import numpy as np
import pytest
from test_troubled_scans import COLUMNS, DEGREES, DISCS, line_integrals, misfits
from tilt_series import compact_specimen, difference, flat_specimen, frames_of

DOSE_SYMMETRIC = np.array(sorted(range(41), key=lambda view: (abs(view - 20), view < 20)))
FROM_THE_MIDDLE = np.r_[20:41, 19:-1:-1]


def drawn(discs):
    distances = (np.hypot(COLUMNS - x, -COLUMNS[:, None] - y) for _, _, x, y in discs)
    return sum(
        value * np.clip(radius + 0.5 - distance, 0, 1)
        for (value, radius, _, _), distance in zip(discs, distances, strict=True)
    )


def saved(values, degrees=DEGREES):
    np.save("scan.npy", values.astype(np.float32))
    np.savetxt("angles.txt", degrees)
    return "scan.npy --angles angles.txt"


def refusal(ctrecon, arguments):
    message = ctrecon(f"reconstruct {arguments} -o image.npy", status=2).stderr
    assert not Path("image.npy").exists()
    return message


def test_radians_are_read_as_radians_unless_the_flag_says_degrees(run):
    scan = saved(line_integrals(), np.radians(DEGREES))
    image, report = run(scan)
    assert difference(image, drawn(DISCS)) < 0.06
    assert "--angle-unit" in report["warnings"][0]
    assert "--angle-unit rad" in misfits(run(f"{scan} --angle-unit deg", status=3)[1])[0]


def test_an_arc_that_may_be_a_few_degrees_needs_its_unit(ctrecon, run):
    narrow = np.linspace(-2.5, 2.5, 41)
    scan = saved(line_integrals(narrow), narrow)
    assert "--angle-unit" in refusal(ctrecon, scan)
    [missing] = json.loads(ctrecon(f"info {scan} --json").stdout)["missing"]
    assert missing["flag"] == "--angle-unit"
    assert run(f"{scan} --angle-unit deg")[1]["fits"]


@pytest.mark.parametrize(("heading", "factor"), [("angle (rad)", 1), ("angle (mrad)", 17.45329)])
def test_a_headings_unit_counts_unless_whole_numbers_refute_it(run, heading, factor):
    scan = saved(line_integrals())
    np.savetxt("angles.txt", DEGREES * factor, header=heading, comments="")
    assert difference(run(scan)[0], drawn(DISCS)) < 0.06


@pytest.mark.parametrize("order", [DOSE_SYMMETRIC, FROM_THE_MIDDLE])
def test_a_sorted_stack_gets_its_angles_sorted(run, order):
    clean, _ = run(saved(line_integrals()))
    image, report = run(saved(line_integrals(), DEGREES[order]))
    assert np.array_equal(image, clean)
    assert "sorted too" in report["warnings"][0]
    image, report = run(saved(line_integrals()[order], DEGREES[order]))
    assert np.array_equal(image, clean)
    assert report["warnings"] == []


@pytest.mark.parametrize("method", ["fsps", "fbp"])
@pytest.mark.parametrize("order", [DOSE_SYMMETRIC, FROM_THE_MIDDLE, sorted(range(41), key=str)])
def test_views_in_any_other_order_do_not_fit(run, order, method):
    _, report = run(f"{saved(line_integrals()[order])} --method {method}", status=3)
    assert "another order" in misfits(report)[0]
    assert report["fits"] is False


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 0, 2), (2, 0, 1)])
def test_the_values_settle_the_axes_where_their_lengths_do_not(run, axes):
    degrees, specimen = np.linspace(-60, 60, 32), compact_specimen(32, 1)
    frames = frames_of(specimen, degrees, (32, 32))
    usual, _ = run(f"{saved(frames, degrees)} --method fbp")
    image, report = run(f"{saved(frames.transpose(axes), degrees)} --method fbp")
    assert np.array_equal(image, usual)
    assert "assumed the order" in report["warnings"][0]


def test_a_square_sinogram_may_be_transposed(run):
    degrees = np.linspace(0, 120, len(COLUMNS))
    assert difference(run(saved(line_integrals(degrees).T, degrees))[0], drawn(DISCS)) < 0.06


@pytest.mark.parametrize("beam", [1, 0.37, 1234.5])
def test_the_logarithm_of_intensities_is_taken(run, beam):
    image, report = run(saved(beam * np.exp(-line_integrals())))
    assert difference(image, drawn(DISCS)) < 0.06
    assert "--data" in report["warnings"][0]


def test_intensities_are_seen_in_frames_that_lie_on_their_side(run):
    rod = np.repeat(line_integrals()[:, :, None], 20, axis=2)
    image, _ = run(f"{saved(1234.5 * np.exp(-rod))} --axis-rotation 90 --method tv")
    assert image[10, abs(drawn(DISCS) - 0.02) < 1e-6].mean() == pytest.approx(0.02, rel=0.15)


def test_intensities_with_air_at_one_end_are_seen(run):
    cut = np.exp(-line_integrals()[:, :45])
    assert run(f"{saved(cut)} --center 35.5")[1]["settings"]["data"] == "transmission"


@pytest.mark.parametrize(
    "values",
    [
        np.exp(-line_integrals(discs=[(0.01, 45, 0, 0), (0.02, 5, 3, 3)])),
        500.5 * np.exp(-line_integrals()[:, :50]),
        line_integrals(discs=[(0.1, 45, 0, 0), (-0.1, 38, 0, 0)]),
        np.exp(-frames_of(flat_specimen(64, 1), DEGREES, (4, 64))),
    ],
)
def test_values_with_no_air_that_may_be_intensities_need_their_kind(ctrecon, values):
    assert "--data" in refusal(ctrecon, saved(values))


@pytest.mark.parametrize("method", ["fsps", "tv", "fbp"])
@pytest.mark.parametrize(("shift", "air"), [(0, 0), (4, 0), (-3, 0.3)])
def test_negative_data_give_minus_the_image(run, method, shift, air):
    values = np.roll(line_integrals(), shift, axis=1) - air
    positive, _ = run(f"{saved(values)} --method {method}")
    negative, report = run(f"{saved(-values)} --method {method}")
    assert report["preparation"]["center"] == pytest.approx(35.5 + shift, abs=0.2)
    assert difference(-negative, positive) < 0.01


HOLLOW = [(0.02, 27, 2, -1), (-0.05, 5, 5, -4)]


@pytest.mark.parametrize("discs", [HOLLOW, [(0.02, 27, 2, -1), (-0.03, 9, -3, 4)]])
def test_negative_parts_are_found_although_all_rays_are_positive(run, discs):
    assert line_integrals(discs=discs, noise=0).min() >= 0
    image, report = run(saved(line_integrals(discs=discs)))
    assert difference(image, drawn(discs)) < 0.08
    assert report["settings"]["bounds"] == "-inf:inf"


def test_the_trial_of_negative_parts_prints_nothing_of_its_own(ctrecon):
    done = ctrecon(f"reconstruct {saved(line_integrals(discs=HOLLOW))} -o image.npy --quiet")
    assert [line for line in done.stderr.splitlines() if not line.startswith("warning")] == []


def test_negative_parts_are_found_in_some_slices_of_a_stack(run):
    kinds = [DISCS] * 5 + [HOLLOW]
    image, _ = run(saved(np.stack([line_integrals(discs=discs) for discs in kinds], axis=1)))
    assert image[5][drawn(HOLLOW) < -0.029].mean() == pytest.approx(-0.03, rel=0.2)


@pytest.mark.parametrize("arc", [30, 60, 120])
def test_a_hole_is_no_negative_part(run, arc):
    degrees = np.linspace(0, arc, 41)
    holed = line_integrals(degrees, [(0.02, 27, 2, -1), (-0.02, 7, 9, 2), (-0.02, 9, -9, -6)])
    assert run(saved(holed, degrees))[1]["settings"]["bounds"] == "0:inf"


def labels_of(ctrecon, scan, materials):
    ctrecon(f"reconstruct {scan} --materials {materials} -o image.npy --segment labels.npy")
    return np.load("labels.npy")


def dice(a, b):
    return 2 * (a & b).sum() / (a.sum() + b.sum())


def test_a_dense_shell_gets_its_label_though_a_speck_in_it_is_denser(ctrecon):
    discs = [(0.035, 27, 2, -1), (-0.012, 14, 4, 1), (0.04, 2.5, -19, 0)]
    labels = labels_of(ctrecon, saved(line_integrals(discs=discs)), 2)
    truth = np.digitize(drawn(discs), [0.01, 0.029])
    assert min(dice(labels == label, truth == label) for label in (1, 2)) > 0.9


def test_materials_that_lie_in_different_slices_all_get_their_labels(ctrecon):
    values = np.repeat([0.005, 0.02, 0.03], 4)
    rod = line_integrals(discs=[(1, 22, 3, -2)], noise=0)[:, None] * values[:, None]
    noise = np.random.default_rng(0).normal(0, 0.003, rod.shape)
    labels = labels_of(ctrecon, saved(rod + noise), 3)
    inside = drawn([(1, 22, 3, -2)]) > 0.5
    assert min(dice(labels[i] == 1 + i // 4, inside) for i in range(12)) > 0.93


def test_a_faint_stem_and_two_layers_of_a_cone_get_their_labels(ctrecon):
    """As on a needle, where a steeper curve of hardening could pass for a denser layer."""
    radii = np.r_[np.full(6, 20), np.linspace(20, 8, 10)]
    values = np.r_[np.full(6, 0.004), np.tile([0.02, 0.02, 0.03, 0.03], 3)[:10]]
    discs = [[(value, radius, 2, -1)] for value, radius in zip(values, radii, strict=True)]
    labels = labels_of(
        ctrecon, saved(np.stack([line_integrals(discs=d, noise=0.002) for d in discs], 1)), 3
    )
    truth = np.digitize([drawn(disc) for disc in discs], [0.002, 0.012, 0.025])
    assert min(dice(labels == label, truth == label) for label in (1, 2, 3)) > 0.85


def test_the_tooths_enamel_gets_its_label(ctrecon, test_data):
    folder = test_data / "aps_tooth"
    scan = f"{folder}/slice0_sinogram.npy --angles {folder}/slice0_angles.txt"
    labels = labels_of(ctrecon, f"{scan} --select-angles 0:120", 2)
    truth = np.digitize(np.load(folder / "slice0_reference.npy"), [0.28, 0.75])
    assert min(dice(labels == label, truth == label) for label in (1, 2)) > 0.9


@pytest.mark.parametrize("degrees", [[10.0], [0.0, 90.0], [0.0, 50.0, 100.0], [0, 90, 180, 270]])
@pytest.mark.parametrize("method", ["fsps", "fbp"])
def test_fewer_than_four_directions_determine_no_image(run, degrees, method):
    scan = saved(line_integrals(np.array(degrees, float)), degrees)
    _, report = run(f"{scan} --method {method} --layout views-first", status=3)
    assert report["status"] == "undetermined"
    assert "--angles" in misfits(report)[0]


def test_python_is_told_as_plainly():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert module.reconstruct(line_integrals(), DEGREES).fits
    with pytest.warns(module.FitWarning, match="does not fit"):
        assert not module.reconstruct(line_integrals(), 2 * DEGREES, center=35.5).fits


@pytest.mark.parametrize(
    ("vectors", "size", "flags"),
    [
        (cone_scans.orbit(np.arange(0, 360, 15), tilt=30), 36, ""),
        (cone_scans.sweep(np.linspace(-30, 30, 15)), 100, "--method sirt"),
    ],
)
def test_rays_that_cross_all_slices_get_the_memory_of_one_piece_or_a_refusal(
    ctrecon, run, vectors, size, flags
):
    np.save("scan.npy", cone_scans.project(cone_scans.ellipsoids(size), vectors, (64, 64)))
    np.save("vectors.npy", vectors)
    scan = f"scan.npy --vectors vectors.npy --iterations 40 {flags}"
    message = refusal(ctrecon, f"{scan} --max-memory 48M")
    assert "one piece" in message
    need = int(re.search(r"needs (\d+) MiB", message)[1])
    assert "one piece" in refusal(ctrecon, f"{scan} --max-memory {need - 1}M")
    assert run(f"{scan} --max-memory {need}M")[1]["slabs"]["count"] == 1


@pytest.mark.parametrize("rows", [(24, 25), (15, 16), (30, 34)])
def test_fbp_of_some_slices_of_a_cone_gives_those_of_the_whole(run, rows):
    degrees = np.arange(0, 360, 6.0)
    views = cone_scans.project(cone_scans.ellipsoids(48), cone_scans.orbit(degrees), (48, 48))
    scan = f"{saved(views, degrees)} {cone_scans.CONE} --method fbp"
    whole = run(scan)[0][slice(*rows)].squeeze()
    assert difference(run(f"{scan} --slices {rows[0]}:{rows[1]}")[0], whole) < 1e-4


def test_a_ball_that_passes_through_the_chosen_rows_makes_no_view_bad(run):
    degrees = np.arange(0, 360, 10.0)
    shapes = [
        (0.002, np.zeros(3), np.full(3, 20.0)),
        (0.3, np.array([14, 0, 12.0]), np.full(3, 1.5)),
    ]
    views = cone_scans.project(shapes, cone_scans.orbit(degrees, source=50), (48, 48))
    cone = "--geometry cone --source-origin 50 --source-detector 75 --detector-spacing 1.5"
    _, report = run(f"{saved(views, degrees)} {cone} --method fbp --slices 40:42")
    assert report["preparation"]["bad_views"] == []


def test_the_axis_of_raw_counts_is_not_taken_to_be_in_the_middle(run, test_data):
    scan = f"{test_data}/neutron_sarepy/sinogram_360_neutron_image.tif --angles 0:360:459"
    _, report = run(f"{scan} --select-angles 0:120 --method fbp")
    assert report["preparation"]["center"] == pytest.approx(244.9, abs=1)


def test_slabs_are_the_same_whatever_memory_is_free_or_the_job_is_refused(ctrecon):
    ctrecon("simulate --phantom disc --size 64 --slices 60 --angles 0:90:8 --exact -o scan.h5")
    script = """
import resource, sys, numpy, ctrecon
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
held = numpy.empty(int(sys.argv[1]) << 20, "u1")
result = ctrecon.reconstruct("scan.h5", size=400, iterations=2, bounds=(0, 9), threads=1)
print(result.report["slabs"])
"""
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(sys.path),
        "OPENBLAS_NUM_THREADS": "1",
    }
    idle, busy, full = (
        subprocess.run(
            [sys.executable, "-c", script, held],
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        for held in ("0", "250", "700")
    )
    assert "'count': 2" in idle.stdout
    assert busy.stdout == idle.stdout
    assert "--max-memory" in full.stderr
