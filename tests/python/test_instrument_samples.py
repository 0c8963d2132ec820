"""The rows of the README in the test data's instrument_files. Its discs are 0.02 and 0.05."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from scipy.ndimage import gaussian_filter

A = "--angles 0:175:36"


@pytest.fixture(autouse=True)
def samples(ctrecon, test_data):
    for path in (test_data / "instrument_files").iterdir():
        Path(path.name).symlink_to(path)


def discs_of(run, arguments):
    """The middle slice, as attenuation per detector column."""
    image, report = run(f"{arguments} --method fbp")
    return image[len(image) // 2] * report["geometry"]["detector_spacing"]


@pytest.mark.parametrize(
    ("arguments", "scale"),
    [
        ("vds_whole/scan.h5", 1),
        ("vds_bitshuffle/scan.h5", 1),
        ("nx_lr_flipped.nx", 1),
        ("nx_sample_pixel.nx", 1),
        ("fxi_img_bkg.h5", 1),
        ("dx_dark_value.h5", 1),
        ("dx_sinogram_order.h5", 1),
        ("dx_sinogram_order.h5 --layout views-first", 1),
        ("dx_lzf.h5", 1),
        (f"h5_frames {A}", 1),
        (f"mrc_unsigned_bytes.mrc {A}", 1),
        (f"imagej_signed16.tif {A}", 1000),
        (f"counts.tif {A} --flat three_flats.tif", 1),
        (f"tifffile_truncated.tif {A}", 1),
        (f"nifti2.nii {A}", 1),
        (f"microns.nrrd {A}", 1),
        ("'decimal_names/p_*.tif' --angles 0:177.75:80", 1),
        ("decimal_names --angles 0:177.75:80", 1),
    ],
)
def test_the_discs_have_their_values_and_places(run, arguments, scale):
    control, image = (gaussian_filter(discs_of(run, each), 1) for each in ("control.h5", arguments))
    large, small = abs(control - 0.02) < 0.001, control > 0.045
    assert image[large].mean() / scale == pytest.approx(0.02, rel=0.02)
    assert image[small].mean() / scale == pytest.approx(0.05, rel=0.06)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("vds_cut_short/scan.h5", "b.h5, which does not open (truncated"),
        ("vds_aborted/scan.h5", "not all of its values were written"),
        ("vds_flattened/scan.h5", "a.h5, which is missing"),
        ("dx_hdf5_2_latest.h5", "needs a newer HDF5"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(ctrecon, name, words):
    assert words in ctrecon(f"reconstruct {name} --method fbp -o o.npy", 2).stderr


@pytest.mark.parametrize(
    ("arguments", "facts"),
    [
        ("link.h5", {"views": 36}),
        ("nx_sample_pixel.nx", {"detector_spacing": 0.65, "length_unit": "um"}),
        (f"microns.nrrd {A}", {"detector_spacing": 0.5, "length_unit": "um"}),
        ("mrc_fei_angles.mrc", {"views": 31, "lowest_angle": -60, "highest_angle": 60}),
        (f"counts.tif {A} --flat three_flats.tif", {"flat_frames": 3}),
    ],
)
def test_info_has_the_stored_facts(ctrecon, arguments, facts):
    Path("link.h5").symlink_to(Path("vds_whole/scan.h5").resolve())
    found = json.loads(ctrecon(f"info {arguments} --json").stdout)
    assert {name: found[name] for name in facts} == pytest.approx(facts)


@pytest.mark.parametrize(("name", "degrees"), [("tomo5.mrc", 84.1), ("serialem.mrc", 85.3)])
def test_a_stated_tilt_axis_that_is_not_applied_is_warned_of(ctrecon, name, degrees):
    assert f"axis {degrees} degrees" in ctrecon(f"reconstruct {name} --method fbp -o o.npy").stderr


@pytest.mark.parametrize("suffix", ["tif", "mha", "mrc"])
def test_oblong_pixels_and_the_units_reach_the_output(ctrecon, suffix):
    ctrecon(f"reconstruct nx_oblong_pixel.nx --method fbp -o o.{suffix}")
    ctrecon(f"simulate --image o.{suffix} {A} -o s.npy")
    assert np.load("s.npy").max() == pytest.approx(1.016, rel=0.01)
    if suffix == "tif":
        with tifffile.TiffFile("o.tif") as file:
            assert file.imagej_metadata["spacing"] == 8
