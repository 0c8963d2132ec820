"""The paper's two experiments, through the program."""

import csv
import json
from pathlib import Path

import pytest


def test_the_preset_comes_within_15_percent_of_the_papers_noisy_150_degree_cell(ctrecon, test_data):
    paper = test_data / "paper"
    ctrecon(
        f"reconstruct {paper}/arc150_noise0.005.npy --angles 0:150:31 --size 128 --projector line"
        f" --preset paper --threads 1 --reference {paper}/shepp_logan_128.npy"
        " -o image.npy --report report.json"
    )
    assert json.loads(Path("report.json").read_text())["metrics"]["rmse_paper"] < 1.15 * 8.13e-5


def test_the_sharpe_study_tabulates_four_methods_for_each_size(ctrecon):
    printed = ctrecon("study sharpe -o study --trials 2 --assets 100").stdout
    assert printed == Path("study/sharpe.md").read_text()
    rows = json.loads(Path("study/sharpe.json").read_text())["rows"]
    assert [row["method"] for row in rows] == 3 * ["FSPS-nls", "e-PSA", "PGSA_BE", "DLS"]
    assert all(row["infeas"] < 1e-8 and row["stat"] < 1e-6 for row in rows)
    with open("study/sharpe.csv", newline="", encoding="utf-8") as table:
        objectives = [float(row["obj"]) for row in csv.DictReader(table)]
    assert objectives == [row["obj"] for row in rows]


@pytest.mark.parametrize("flag", ["--trials 0", "--assets 7", "--seed -1"])
def test_the_sharpe_study_refuses_a_bad_value_before_it_writes(ctrecon, flag):
    assert flag.split()[0] in ctrecon(f"study sharpe -o study {flag}", status=2).stderr
    assert not Path("study").exists()
