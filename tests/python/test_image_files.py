"""TIFF, NIfTI and NRRD files, with the values that their writers were given."""

import os
import subprocess
import sys

import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
from ctrecon import InputError, read_scan
from ramp_scan import FRAMES, A

pytestmark = [
    pytest.mark.usefixtures("ctrecon"),
    pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning"),
]


def test_imagejs_calibrations_are_applied():
    stored = FRAMES.astype("u2")
    metadata = {
        "axes": "ZYX",
        "cf": 1,
        "c0": -3,
        "c1": 0.5,
        "c2": 0.25,
        "unit": "micron",
        "yunit": "nm",
    }
    tifffile.imwrite("scan.tif", stored, imagej=True, resolution=(2, 1 / 1500), metadata=metadata)
    scan = read_scan("scan.tif", A)
    assert scan.sinogram == pytest.approx(-3 + 0.5 * stored + 0.25 * stored.astype(float) ** 2)
    assert (scan.options["detector_spacing"], scan.options["row_spacing"]) == pytest.approx(
        (0.5, 1.5)
    )
    tifffile.imwrite("scan.tif", stored, imagej=True, metadata=metadata | {"cf": 7})
    with pytest.raises(InputError, match="function number 7"):
        read_scan("scan.tif", A)


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize(
    "options", [{}, {"compression": "zlib", "rowsperstrip": 2}, {"tile": (16, 16)}]
)
def test_frames_that_were_stored_as_colour_planes_are_frames(count, options):
    tifffile.imwrite(
        "flats.tif", FRAMES[:count], photometric="rgb", planarconfig="separate", **options
    )
    tifffile.imwrite("scan.tif", FRAMES, truncate=True)
    scan = read_scan("scan.tif", A, flat="flats.tif")
    assert np.array_equal(scan.flat, FRAMES[:count]) and np.array_equal(scan.sinogram, FRAMES)


@pytest.mark.parametrize(
    ("name", "order"), [("scan.nii", "<"), ("scan.nii.gz", "<"), ("scan.nii", ">")]
)
def test_nifti_2_reads_as_with_nibabel(name, order):
    image = nibabel.Nifti2Image(
        FRAMES.T, np.diag([0.5, 0.5, 1, 1]), nibabel.Nifti2Header(endianness=order)
    )
    image.set_data_dtype("i2")
    image.header.set_xyzt_units("micron")
    nibabel.save(image, name)
    scan = read_scan(name, A)
    assert scan.sinogram == pytest.approx(nibabel.load(name).get_fdata().T)
    assert (scan.options["detector_spacing"], scan.length_unit) == (pytest.approx(0.0005), "mm")


def test_nrrds_units_are_those_of_each_axis():
    header = {
        "space dimension": 3,
        "space directions": np.diag([0.5, 750, 1]),
        "space units": ["um", "nm", "um"],
    }
    nrrd.write("scan.nrrd", FRAMES.T, header)
    scan = read_scan("scan.nrrd", A)
    assert (scan.options["detector_spacing"], scan.options["row_spacing"], scan.length_unit) == (
        0.5,
        0.75,
        "um",
    )


def test_threads_that_read_at_once_leave_the_output_on(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    nrrd.write("scan.nrrd", np.zeros((64, 64, 12), "f4"))
    script = f"""
import concurrent.futures, ctrecon
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    list(pool.map(lambda _: ctrecon.read_scan("scan.nrrd", "{A}"), range(300)))
print("heard")"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "heard\n"
