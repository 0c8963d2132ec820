"""Preparation on measured scans and on other programs' sinograms."""

import json
from pathlib import Path

import numpy as np
import pytest
from skimage.transform import radon

NEUTRON_SINOGRAM = "neutron_sarepy/sinogram_360_neutron_image.tif --angles 0:360:459 --data counts"
NEUTRON_PROJECTIONS = "neutron_psi_projections --angles 0:360:126 --slices 100:104"


def preparation_of(ctrecon, arguments):
    ctrecon(f"reconstruct {arguments} --method fbp -o image.npy --report report.json")
    return json.loads(Path("report.json").read_text())["preparation"]


@pytest.mark.parametrize(
    ("scan", "known_center", "tolerance"),
    [
        ("aps_tooth/tooth.h5", 295.8, 1),
        ("aps_tooth/tooth.h5 --select-angles 0:120", 295.8, 2),
        (NEUTRON_SINOGRAM, 244.9, 1),
        (NEUTRON_PROJECTIONS, 399, 1),
    ],
)
def test_the_center_of_a_measured_scan_is_found(ctrecon, test_data, scan, known_center, tolerance):
    found = preparation_of(ctrecon, f"{test_data}/{scan} --center auto")["center"]
    assert found == pytest.approx(known_center, abs=tolerance)


def test_dead_pixels_of_a_measured_scan_are_counted(ctrecon, test_data):
    assert preparation_of(ctrecon, f"{test_data}/{NEUTRON_SINOGRAM}")["unusable_rays"] == 214


def test_clean_sinograms_need_no_correction(ctrecon, test_data):
    tooth = f"{test_data}/aps_tooth/slice0"
    scans = [f"{tooth}_sinogram.npy --angles {tooth}_angles.txt --select-angles 0:90"]
    for arc in (90, 120, 150):
        files = sorted((test_data / "paper").glob(f"arc{arc}_*.npy"))
        scans += [f"{file} --angles 0:{arc}:31 --size 128" for file in files]
    assert len(scans) == 10
    for scan in scans:
        done = preparation_of(ctrecon, scan)
        assert (done["outliers"], done["ring_slices"], done["margin"]) == (0, 0, 0), scan


@pytest.mark.parametrize("size", [48, 49])
def test_a_sinogram_from_scikit_image_puts_a_blob_back_in_its_place(ctrecon, size):
    rows, cols = np.mgrid[:size, :size]
    blob = np.exp(-((rows - 15) ** 2 + (cols - 30) ** 2) / 8)
    blob[blob < 1e-4] = 0
    np.save("radon.npy", radon(blob, np.arange(180)))
    ctrecon("reconstruct radon.npy --angles 0:179:180 --convention skimage --method fbp -o x.npy")
    found = np.load("x.npy") * (blob > 0)
    assert np.average(rows, weights=found) == pytest.approx(15, abs=0.05)
    assert np.average(cols, weights=found) == pytest.approx(30, abs=0.05)
