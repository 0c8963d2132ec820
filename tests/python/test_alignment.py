"""Views that jump and axes that lean, on balls whose projections are known in closed form."""

from pathlib import Path

import ctrecon as ct
import mrcfile
import numpy as np
import pytest
from scipy import ndimage
from tilt_series import (
    compact_specimen,
    difference,
    flat_specimen,
    frames_of,
    random_shifts,
    without_object_motion,
)

DEGREES = np.linspace(-60, 60, 41)
SCAN = "scan.npy --angles -60:60:41"
QUICK = f"{SCAN} --method fbp"


def shift_error(report, shifts, good=slice(None)):
    errors = (np.array(report["alignment"]["shifts"]) - shifts)[good]
    return np.sqrt(np.mean(np.sum(without_object_motion(errors, DEGREES[good]) ** 2, axis=1)))


def save_small_series(shape=(32, 32), **troubles):
    np.save("scan.npy", frames_of(compact_specimen(32, 1), DEGREES, shape, **troubles))


@pytest.mark.parametrize("rotation", [3, 87])
@pytest.mark.parametrize(
    ("make_specimen", "flags"), [(compact_specimen, ""), (flat_specimen, "--thickness 16")]
)
def test_shifts_a_turn_a_drift_and_bad_views_are_mended_at_once(
    run, make_specimen, flags, rotation
):
    good = np.delete(np.arange(41), [4, 19, 33])
    specimen, shifts = make_specimen(64, rotation), random_shifts(DEGREES, 5, good)
    np.save("scan.npy", frames_of(specimen, DEGREES, (64, 64)))
    clean, clean_report = run(f"{SCAN} {flags}")
    assert clean_report["alignment"]["shifts"] == []
    frames = frames_of(specimen, DEGREES, (64, 64), shifts, rotation, drift=0.03)
    frames += np.linspace(0, 0.1, 41, dtype=np.float32)[:, None, None]
    frames[4] = np.random.default_rng(0).uniform(3, 6, (64, 64))
    frames[19] = 0
    frames[33, :, 32:] += 2
    np.save("scan.npy", frames)
    image, report = run(f"{SCAN} {flags}")
    assert report["preparation"]["bad_views"] == [4, 19, 33]
    assert shift_error(report, shifts, good) < 0.2
    assert report["alignment"]["axis_rotation"] == pytest.approx(rotation, abs=0.2)
    truth = specimen.sample(image.shape)
    assert difference(image, truth) < 1.5 * difference(clean, truth)
    assert report["fit"]["acceptable"]


def test_an_object_that_leaves_the_frame_is_aligned(run):
    shifts = random_shifts(DEGREES, 2)
    np.save("scan.npy", frames_of(compact_specimen(96, 2), DEGREES, (32, 36), shifts))
    assert shift_error(run(QUICK)[1], shifts) < 0.2


@pytest.mark.parametrize(("seed", "rotation"), [(1, -3), (4, 1.5)])
def test_a_turned_axis_is_found_though_no_view_jumps(run, seed, rotation):
    np.save("scan.npy", frames_of(compact_specimen(64, seed), DEGREES, (64, 64), rotation=rotation))
    assert run(QUICK)[1]["alignment"]["axis_rotation"] == pytest.approx(rotation, abs=0.2)


def test_views_of_a_prism_are_not_shifted_along_it(ctrecon, run):
    troubles = "--axis-drift 0.1 --jitter 1 --noise 0.01"
    ctrecon(
        f"simulate --phantom ellipses --size 56 --slices 16 --angles 0:176:45 {troubles} -o s.h5"
    )
    alignment = run("s.h5 --method fbp")[1]["alignment"]
    assert alignment["axis_drift"] == pytest.approx(0.1, abs=0.01)
    assert np.abs(np.array(alignment["shifts"])[:, 1]).max() < 0.01


@pytest.mark.parametrize("beam", ["", "--geometry fan --source-origin 300 --source-detector 600"])
def test_the_shifts_that_simulate_adds_to_a_slice_are_found(ctrecon, run, beam):
    scan = f"--phantom ellipses --size 128 --angles -60:60:41 --exact --noise 0.005 {beam}"
    ctrecon(f"simulate {scan} --jitter 2 --save-transforms true.xf -o scan.h5")
    shifts = np.loadtxt("true.xf")[:, 4:]
    assert shifts[:, 0].std() == pytest.approx(2, rel=0.3)
    assert shift_error(run("scan.h5 --method fbp")[1], shifts) < 0.2


def test_simulate_adds_offsets_and_bad_views():
    options = {"size": 48, "exact": True}
    clean = ct.simulate("disc", DEGREES, **options).sinogram
    added = ct.simulate("disc", DEGREES, offset=0.2, flicker=0.05, **options).sinogram - clean
    assert np.ptp(added, axis=-1).max() < 1e-4 * clean.max()
    assert added.mean() / clean.max() == pytest.approx(0.2, abs=0.03)
    assert added.std() / clean.max() == pytest.approx(0.05, rel=0.3)
    spoilt = ct.simulate("disc", DEGREES, bad_views=3, **options).sinogram
    assert np.any(spoilt != clean, axis=-1).sum() == 3


def test_align_off_leaves_the_views_and_the_run_says_that_they_do_not_fit(run):
    save_small_series(shifts=random_shifts(DEGREES, 2))
    _, report = run(f"{SCAN} --align off --method sirt", status=3)
    assert report["alignment"]["shifts"] == []
    assert any("does not fit" in text and "--align" in text for text in report["warnings"])


def test_transforms_are_applied_as_imod_defines_them(run):
    """X' = A11 (X - Xc) + A12 (Y - Yc) + DX + Xc, and likewise Y', with X along a row."""
    shifts, turn = random_shifts(DEGREES, 1.5), np.radians(20)
    save_small_series(shifts=shifts, rotation=20, noise=0)
    matrix = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    np.savetxt("given.xf", [[*matrix.flat, *shift] for shift in shifts])
    image, _ = run(f"{QUICK} --transforms given.xf")
    back = np.linalg.inv(matrix)
    aligned = [
        ndimage.affine_transform(frame.T, back, 15.5 - back @ (15.5 + shift)).T
        for frame, shift in zip(np.load("scan.npy"), shifts, strict=True)
    ]
    np.save("scan.npy", aligned)
    assert difference(image, run(f"{QUICK} --align off")[0]) < 0.05


@pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning")
def test_saved_transforms_the_report_and_python_all_give_the_same_image(run):
    save_small_series((28, 36), shifts=random_shifts(DEGREES, 1), rotation=80)
    image, _ = run(f"{QUICK} --save-transforms found.xf")
    assert image.shape == (36, 28, 28)
    Path("report.json").rename("first.json")
    assert np.array_equal(run("--config first.json")[0], image)
    assert np.array_equal(run(f"{QUICK} --transforms found.xf")[0], image)
    assert np.array_equal(run(f"{QUICK} --slab-slices 5 --threads 1")[0], image)
    assert np.array_equal(ct.reconstruct(np.load("scan.npy"), DEGREES, method="fbp").image, image)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["1 0 0 1 0 0"] * 40, "41 views"),
        (["1 0 0 1 0"] * 41, "six finite numbers"),
        (["0 0 0 0 0 0"] * 41, "view 0"),
    ],
)
def test_transforms_that_cannot_be_meant_are_refused(ctrecon, lines, words):
    save_small_series()
    Path("bad.xf").write_text("\n".join(lines))
    assert words in ctrecon(f"reconstruct {SCAN} --transforms bad.xf -o x.npy", status=2).stderr


def test_an_mdoc_files_axis_angle_settles_the_hand_of_the_volume(run):
    specimen = compact_specimen(48, 1)
    mrcfile.write("series.mrc", frames_of(specimen, DEGREES, (48, 48), rotation=-95))
    sections = [f"[ZValue = {view}]\nTiltAngle = {tilt}\n" for view, tilt in enumerate(DEGREES)]
    Path("series.mrc.mdoc").write_text("\n".join(["[T = Tilt axis angle = -94.0]", *sections]))
    image, report = run("series.mrc --method sirt")
    assert report["alignment"]["axis_rotation"] == pytest.approx(-95, abs=0.5)
    assert report["warnings"] == []
    assert np.corrcoef(image.ravel(), specimen.sample(image.shape).ravel())[0, 1] > 0.9


def test_the_measured_needle_comes_out_round(run, test_data):
    volume, report = run(f"{test_data}/nist_needle/HAADF.mrc --bin 4 --method sirt")
    assert report["fit"]["acceptable"]
    for section in volume[[8, 16, 24]]:
        spreads = np.linalg.eigvalsh(np.cov(np.nonzero(section > section.max() / 3)))
        assert np.sqrt(spreads[1] / spreads[0]) < 1.15
