"""Outputs as other programs read them: their units, OME-Zarr, and folders of slices."""

import json
from pathlib import Path

import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK
import tifffile
import zarr
from skimage.measure import block_reduce

JOB = "reconstruct scan.tif --angles 0:170:18 --method fbp --slice-spacing 8"


def save_scan(slices=4, bins=40):
    """A disc with a radius of 12 pixels of 2 um, whose attenuation grows from 0.01 per um."""
    chords = 4 * np.sqrt(np.maximum(12**2 - (np.arange(bins) - (bins - 1) / 2) ** 2, 0))
    stack = np.tile(np.outer(np.linspace(0.01, 0.02, slices), chords), (18, 1, 1))
    tifffile.imwrite(
        "scan.tif",
        np.float32(stack),
        imagej=True,
        resolution=(0.5, 0.5),
        metadata={"unit": "um", "axes": "ZYX"},
    )


def by_nrrd(name):
    values, header = nrrd.read(name)
    return values.T, header["space directions"][0][0]


def by_mrcfile(name):
    with mrcfile.open(name) as file:
        return file.data.copy(), file.voxel_size.x


@pytest.mark.parametrize(
    ("name", "read", "pixel"),
    [
        (
            "o.mha",
            lambda name: (
                SimpleITK.GetArrayFromImage(i := SimpleITK.ReadImage(name)),
                i.GetSpacing()[0],
            ),
            0.002,
        ),
        (
            "o.nii.gz",
            lambda name: ((i := nibabel.load(name)).get_fdata().T, i.header.get_zooms()[0]),
            0.002,
        ),
        ("o.nrrd", by_nrrd, 0.002),
        ("o.mrc", by_mrcfile, 20000),
    ],
)
def test_values_are_per_the_unit_of_the_lengths(ctrecon, name, read, pixel):
    save_scan()
    ctrecon(f"{JOB} -o {name}")
    values, step = read(name)
    assert step == pytest.approx(pixel)
    assert values[0, 15:25, 15:25].mean() * step == pytest.approx(0.02, rel=0.02)
    ctrecon(f"{JOB} -o o.tif --reference {name} --report report.json")
    assert json.loads(Path("report.json").read_text())["metrics"]["relative_error"] < 1e-6


def test_labels_keep_their_numbers_in_any_unit(ctrecon):
    save_scan(slices=2)
    ctrecon(f"{JOB} --materials 1 -o o.npy --segment labels.mha")
    assert set(SimpleITK.GetArrayFromImage(SimpleITK.ReadImage("labels.mha")).flat) == {0, 1}


@pytest.mark.parametrize(
    ("flags", "levels"), [("--slab-slices 5", 3), ("--slices 0:1", 3), ("--size 40", 2)]
)
def test_ome_zarr_holds_the_volume_and_a_pyramid_of_means(ctrecon, flags, levels):
    save_scan(slices=19, bins=517)
    ctrecon(f"{JOB} {flags} -o o.npy")
    ctrecon(f"{JOB} {flags} -o o.ome.zarr")
    expected, group = np.load("o.npy"), zarr.open_group("o.ome.zarr", mode="r")
    (image,) = group.attrs["multiscales"]
    assert [(axis["name"], axis["unit"]) for axis in image["axes"]] == [
        (name, "micrometer") for name in "zyx"[-expected.ndim :]
    ]
    assert len(image["datasets"]) == levels
    for level, dataset in enumerate(image["datasets"]):
        np.testing.assert_allclose(group[dataset["path"]][:], expected, atol=1e-8)
        scale, shift = dataset["coordinateTransformations"]
        steps = np.array([8, 2, 2][-expected.ndim :])
        assert (scale["scale"], shift["translation"]) == (
            list(steps * 2**level),
            list(steps * (2**level - 1) / 2),
        )
        expected = block_reduce(
            np.pad(expected, [(0, size % 2) for size in expected.shape], "edge"), 2, np.mean
        )


def test_a_folder_of_slices_has_the_spacing_and_reads_back(ctrecon):
    save_scan()
    ctrecon(f"{JOB} -o o.npy")
    ctrecon(f"{JOB} --slab-slices 3 -o slices/")
    names = sorted(Path("slices").iterdir())
    assert np.array_equal(tifffile.imread(names), np.load("o.npy"))
    with tifffile.TiffFile(names[-1]) as file:
        assert (file.pages[0].resolution, file.imagej_metadata["spacing"]) == ((0.5, 0.5), 8)
    assert json.loads(ctrecon("compare slices o.npy --json").stdout)["rmse"] == 0


@pytest.mark.parametrize("folder", ["slices/", "o.zarr"])
def test_a_folder_is_replaced_whole_and_only_if_all_in_it_is_ours(ctrecon, folder):
    save_scan()
    ctrecon(f"{JOB} -o {folder}")
    before = list(Path(folder).rglob("*"))
    ctrecon(f"{JOB} --slices 0:1 -o {folder}")
    assert len(list(Path(folder).rglob("*"))) < len(before)
    assert "within another" in ctrecon(f"{JOB} -o {folder} --report {folder}/r.json", 2).stderr
    Path(folder, "notes.txt").write_text("mine")
    assert "notes.txt, which would be lost" in ctrecon(f"{JOB} -o {folder}", 2).stderr
    assert {path.name for path in Path().iterdir()} == {"scan.tif", folder.strip("/")}
