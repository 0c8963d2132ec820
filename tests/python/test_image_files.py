"""TIFF, MetaImage, NIfTI and NRRD files, with the values that their writers were given."""

import os
import subprocess
import sys
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK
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


@pytest.mark.parametrize("name", ["scan.nii", "scan.nii.gz"])
def test_a_sheared_nifti_is_read_with_its_nan(name):
    frames, affine = FRAMES.copy(), np.diag([0.5, 0.5, 1, 1])
    frames[3, 2, 1], affine[1, 2] = np.nan, 0.3
    nibabel.save(nibabel.Nifti1Image(frames.T, affine), name)
    scan = read_scan(name, A)
    assert np.array_equal(scan.sinogram, frames, equal_nan=True)
    assert scan.options["detector_spacing"] == 0.5


@pytest.mark.parametrize("name", ["scan.mha", "scan.nrrd", "scan.nii"])
@pytest.mark.parametrize("orientation", ["RPS", "LAS", "LPI", "PLS", "SRA"])
def test_what_itk_takes_for_one_image_is_one_scan(name, orientation):
    image = SimpleITK.GetImageFromArray(FRAMES)
    image.SetSpacing((0.5, 0.75, 1))
    SimpleITK.WriteImage(SimpleITK.DICOMOrient(image, orientation), name)
    scan = read_scan(name, A)
    assert np.array_equal(scan.sinogram, FRAMES)
    assert (scan.options["detector_spacing"], scan.options["row_spacing"]) == (0.5, 0.75)


def test_nibabels_and_a_ras_nrrds_directions_are_in_their_own_space():
    nibabel.save(nibabel.Nifti1Image(FRAMES.T[::-1], np.diag([-1, 1, 1, 1.0])), "scan.nii")
    nrrd.write("scan.nrrd", FRAMES.T, {"space": "RAS", "space directions": np.eye(3)})
    for name in ("scan.nii", "scan.nrrd"):
        assert np.array_equal(read_scan(name, A).sinogram, FRAMES)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_nrrds_list_is_an_axis_like_any_other(axis):
    kinds = ["list" if index == axis else "domain" for index in range(3)]
    nrrd.write("scan.nrrd", FRAMES.T, {"kinds": kinds})
    assert np.array_equal(read_scan("scan.nrrd", A).sinogram, FRAMES)


def save_metaimage(name, data_file):
    fields = "ObjectType = Image\nNDims = 3\nDimSize = 7 5 12\nElementType = MET_FLOAT"
    Path(name).write_text(f"{fields}\nElementDataFile = {data_file}")


@pytest.mark.parametrize(
    "listing", ["LIST\n" + "\n".join(f"f{i:02}.raw" for i in range(12)), "f%02d.raw 0 11 1"]
)
def test_a_metaimage_of_many_files_needs_them_all(listing):
    for number, frame in enumerate(FRAMES):
        frame.tofile(f"f{number:02}.raw")
    save_metaimage("scan.mhd", listing)
    assert np.array_equal(read_scan("scan.mhd", A).sinogram, FRAMES)
    save_metaimage("short.mhd", listing.replace("f05.raw\n", "").replace("0 11", "0 10"))
    with pytest.raises(InputError, match="takes 12 files, but it names 11"):
        read_scan("short.mhd", A)
    for spoil in (lambda path: os.truncate(path, 100), os.remove):
        spoil("f05.raw")
        with pytest.raises(InputError, match=r"f05\.raw"):
            read_scan("scan.mhd", A)


@pytest.mark.parametrize("stem", ["50%s/image", "a%20b", "100%"])
def test_a_percent_sign_in_a_path_is_no_pattern(ctrecon, stem):
    Path("50%s").mkdir()
    FRAMES.tofile(f"{stem}_scan.raw")
    save_metaimage(f"{stem}_scan.mhd", Path(f"{stem}_scan.raw").name)
    assert np.array_equal(read_scan(f"{stem}_scan.mhd", A).sinogram, FRAMES)
    for output in ("image.npy", f"{stem}.mhd", f"{stem}.nhdr"):
        ctrecon(f"reconstruct {stem}_scan.mhd --angles {A} --method fbp -o {output}")
        if output != "image.npy":
            theirs = SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(output))
            assert np.array_equal(theirs, np.load("image.npy"))
