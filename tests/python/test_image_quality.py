"""Default settings on the test data, against the paper's figures and images of full scans."""

import json
from pathlib import Path

import numpy as np
import pytest

PAPER_RMSE = {
    "0": {90: 2.39e-5, 120: 1.21e-5, 150: 8.47e-6},
    "0.001": {90: 2.94e-5, 120: 1.49e-5, 150: 1.10e-5},
    "0.005": {90: 1.12e-4, 120: 8.65e-5, 150: 8.13e-5},
}


@pytest.fixture
def report_of(ctrecon):
    def run(arguments):
        ctrecon(f"reconstruct {arguments} -o image.npy --report report.json")
        return json.loads(Path("report.json").read_text())

    return run


def paper_cells(report_of, folder, flags=""):
    """Each cell's report, with the paper's RMSE over ours."""
    for noise, cells in PAPER_RMSE.items():
        for arc, printed in cells.items():
            report = report_of(
                f"{folder}/arc{arc}_noise{noise}.npy --angles 0:{arc}:31 --size 128 --bounds 0:1 "
                f"--projector line --reference {folder}/shepp_logan_128.npy {flags}"
            )
            yield report, printed / report["metrics"]["rmse_paper"]


def test_the_papers_errors_are_beaten_threefold(report_of, test_data):
    gains = [gain for _, gain in paper_cells(report_of, test_data / "paper")]
    assert min(gains) > 1
    assert np.exp(np.mean(np.log(gains))) > 3


def test_the_papers_tau_reaches_its_errors_in_600_projector_calls(report_of, test_data):
    for report, gain in paper_cells(report_of, test_data / "paper", "--tau 0.1"):
        assert gain > 1
        assert report["projector_calls"] <= 600


@pytest.mark.parametrize(("window", "limit"), [("0:90", 0.11), ("0:120", 0.095)])
def test_the_tooth_comes_close_to_its_full_scan(report_of, test_data, window, limit):
    tooth = test_data / "aps_tooth"
    np.save("scan.npy", np.load(tooth / "slice0_sinogram.npy")[::2])
    np.savetxt("angles.txt", np.loadtxt(tooth / "slice0_angles.txt")[::2])
    report = report_of(
        f"scan.npy --angles angles.txt --select-angles {window} "
        f"--reference {tooth}/slice0_reference.npy"
    )
    assert report["metrics"]["relative_error"] <= limit


def test_a_disc_with_holes_is_segmented_from_60_degrees(ctrecon, test_data):
    disc = test_data / "htc2022" / "htc2022_tc_full"
    ctrecon(
        f"reconstruct {disc}.mat --select-angles 0:60 --materials 1 --support disc --size 512 "
        "-o image.npy --segment labels.npy"
    )
    scores = json.loads(ctrecon(f"compare labels.npy {disc}_recon_fbp_seg.png --json").stdout)
    assert scores["matthews"] > 0.97
