"""A volume's origin and directions, as other programs read them."""

import json
from pathlib import Path

import h5py
import mrcfile
import numpy as np
import pytest
import scanner_folders as folders
import SimpleITK
import zarr
from cone_scans import ellipsoids, orbit, project
from ctrecon import read_scan, reconstruct
from scipy.ndimage import center_of_mass

pytestmark = pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning")

SIZES = np.diff(folders.LETTER, axis=1).prod((1, 2))
CENTROID = SIZES @ folders.LETTER.mean(1) / SIZES.sum()
RTK_CENTROID = CENTROID[[0, 2, 1]] * [1, 1, -1]
FBP = "--method fbp --align off"


@pytest.fixture(autouse=True)
def scan_folder(ctrecon):
    Path("scan").mkdir()


def centroid_in(path, level=folders.VALUE / 2):
    image = SimpleITK.ReadImage(path)
    index = center_of_mass(SimpleITK.GetArrayFromImage(image) > level)
    return image.TransformContinuousIndexToPhysicalPoint(index[::-1])


@pytest.mark.parametrize(
    ("save", "flags", "output"),
    [
        (folders.rtk, "", "v.mha"),
        (folders.rtk, "--bin 2", "v.nrrd"),
        (folders.rtk, "--slices 6:30", "v.nii"),
        (lambda: folders.rtk("RAS"), "", "v.mhd"),
        (lambda: folders.rtk("PLS"), "", "v.mha"),
        (folders.rtk_parallel, "", "v.mha"),
        (folders.rtk_parallel, "--slices 14:32", "v.nii.gz"),
    ],
)
def test_an_rtk_volume_lies_in_rtks_coordinates(ctrecon, save, flags, output):
    save()
    ctrecon(f"reconstruct scan {FBP} {flags} -o {output}")
    assert centroid_in(output) == pytest.approx(RTK_CENTROID, abs=0.25)
    directions = np.reshape(SimpleITK.ReadImage(output).GetDirection(), (3, 3))
    assert np.linalg.det(directions) == pytest.approx(1)


def test_python_and_the_formats_without_itk_have_the_place_too():
    folders.rtk()
    scan = read_scan("scan")
    for name in ("v.mha", "v.h5", "v.mrc", "v.zarr"):
        reconstruct(scan, method="fbp", align="off", bin=2, output=name)
    assert centroid_in("v.mha") == pytest.approx(RTK_CENTROID, abs=0.25)
    image = SimpleITK.ReadImage("v.mha")
    origin, directions = image.GetOrigin(), np.reshape(image.GetDirection(), (3, 3)).T
    with h5py.File("v.h5") as file:
        assert file["image"].attrs["origin"] == pytest.approx(origin)
        assert file["image"].attrs["directions"] == pytest.approx(directions[::-1])
    with mrcfile.open("v.mrc") as file:
        assert file.header.origin.tolist() == pytest.approx(1e7 * directions @ origin)
    finest = zarr.open_group("v.zarr", mode="r").attrs["multiscales"][0]["datasets"][0]
    assert finest["coordinateTransformations"][1]["translation"][::-1] == pytest.approx(
        directions @ origin
    )


def test_a_volume_from_vectors_lies_in_their_coordinates(ctrecon):
    vectors, shapes = orbit(np.arange(30) * 12.0), ellipsoids(32)[1:2]
    np.save("scan.npy", project(shapes, vectors, (32, 32)))
    np.savetxt("vectors.txt", vectors)
    ctrecon("reconstruct scan.npy --vectors vectors.txt --method cgls --iterations 8 -o v.mha")
    assert centroid_in("v.mha", 0.01) == pytest.approx(shapes[0][1], abs=0.25)


@pytest.mark.parametrize("name", ["v.mha", "v.nrrd", "v.nii"])
def test_a_placed_volume_reads_back_however_its_axes_are_stored(ctrecon, run, name):
    def error(first, second):
        return json.loads(ctrecon(f"compare {first} {second} --json").stdout)["rmse"]

    folders.rtk()
    flags = f"scan {FBP} --bin 2"
    ctrecon(f"reconstruct {flags} -o {name}")
    upright = SimpleITK.DICOMOrient(SimpleITK.ReadImage(name), "LPS")
    SimpleITK.WriteImage(upright, f"upright_{name}")
    image, report = run(f"{flags} --reference upright_{name}")
    assert report["metrics"]["rmse"] == error(name, "image.npy") == 0
    assert error(name, f"upright_{name}") == error(f"upright_{name}", name) == 0
    SimpleITK.WriteImage(upright > folders.VALUE / 2, f"mask_{name}")
    masked, _ = run(
        f"scan --bin 2 --align off --method sirt --iterations 2 --support mask_{name}", status=3
    )
    assert np.array_equal(masked > 0, image > folders.VALUE / 2)
