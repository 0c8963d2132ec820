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


def test_the_papers_errors_are_beaten_with_its_own_tau(report_of, test_data):
    for _, gain in paper_cells(report_of, test_data / "paper", "--tau 0.1"):
        assert gain > 1


@pytest.mark.parametrize(("arc", "noise", "printed"), [(150, 0, 8.47e-6), (90, 0.005, 1.12e-4)])
def test_the_papers_ratio_stays_within_its_bounds_in_a_long_run(
    run, test_data, arc, noise, printed
):
    scan = f"{test_data}/paper/arc{arc}_noise{noise}.npy --angles 0:{arc}:31 --size 128"
    model = "--projector line --bounds 0:1 --tau 0.1 --edge-scale 0 --numerator anisotropic"
    image, _ = run(f"{scan} {model} --method fsps-nls --iterations 5050")
    truth = np.load(test_data / "paper/shepp_logan_128.npy")
    assert np.linalg.norm(image - truth) / truth.size < 1.5 * printed


def assert_fsps_nls_did_the_work(report):
    full_size = {s["name"]: s["iterations"] for s in report["stages"] if " at 1/" not in s["name"]}
    assert report["status"] == "converged"
    assert 2 * full_size["fsps-nls"] >= sum(full_size.values())


@pytest.fixture
def tooth_window(report_of, test_data):
    tooth = test_data / "aps_tooth"
    np.save("scan.npy", np.load(tooth / "slice0_sinogram.npy")[::2])
    np.savetxt("angles.txt", np.loadtxt(tooth / "slice0_angles.txt")[::2])
    scan = f"scan.npy --angles angles.txt --reference {tooth}/slice0_reference.npy"
    return lambda window, flags="": report_of(f"{scan} --select-angles {window} {flags}")


@pytest.mark.parametrize(("window", "limit"), [("0:90", 0.11), ("0:120", 0.095)])
def test_the_tooth_comes_close_to_its_full_scan(tooth_window, window, limit):
    report = tooth_window(window)
    assert report["metrics"]["relative_error"] <= limit
    assert_fsps_nls_did_the_work(report)


def test_the_tooth_converges_at_full_resolution(report_of, test_data):
    assert_fsps_nls_did_the_work(
        report_of(f"{test_data}/aps_tooth/tooth.h5 --center 295.8 --select-angles 0:120")
    )


def test_fsps_nls_from_zero_comes_within_a_quarter_of_the_default(tooth_window):
    windows = [f"{start}:{start + 90}" for start in range(0, 91, 15)]
    alone = [tooth_window(window, "--method fsps-nls") for window in windows]
    default = [tooth_window(window) for window in windows]
    errors = [sum(r["metrics"]["relative_error"] for r in runs) for runs in (alone, default)]
    assert errors[0] <= 1.25 * errors[1]
    assert max(report["projector_calls"] for report in alone) <= 1500


def test_a_disc_with_holes_is_segmented_from_60_degrees(ctrecon, test_data):
    disc = test_data / "htc2022" / "htc2022_tc_full"
    ctrecon(
        f"reconstruct {disc}.mat --select-angles 0:60 --materials 1 --support disc --size 512 "
        "-o image.npy --segment labels.npy"
    )
    scores = json.loads(ctrecon(f"compare labels.npy {disc}_recon_fbp_seg.png --json").stdout)
    assert scores["matthews"] > 0.97
