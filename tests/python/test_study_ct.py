"""`ctrecon study ct`, at sizes that take moments."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from skimage import io


def rows(table):
    return json.loads(Path(f"out/{table}.json").read_text())["rows"]


def test_the_papers_nine_cases_stand_beside_its_printed_figures(ctrecon):
    done = ctrecon("study ct --methods fbp -o out")
    summary = rows("summary")
    assert [(row["noise"], row["arc"]) for row in summary] == [
        (noise, arc) for noise in (0, 0.001, 0.005) for arc in (90, 120, 150)
    ]
    printed = [summary[0][f"printed {name}"] for name in ("epsa", "pgsa-be", "fsps-nls")]
    assert printed == [3.38e-4, 3.65e-4, 2.39e-5]
    assert [row["source"] for row in rows("results")].count("printed in the paper") == 27
    assert done.stdout == Path("out/summary.md").read_text()
    image = tifffile.imread("out/images/shepp-logan_arc90_start0_noise0_fbp.tif")
    truth = tifffile.imread("out/images/shepp-logan_arc90_start0_noise0_reference.tif")
    assert summary[0]["fbp"] == pytest.approx(np.linalg.norm(image - truth) / 128**2, rel=1e-5)


def test_a_grid_runs_every_combination_and_claims_no_printed_figures(ctrecon):
    ctrecon("study ct --size 24 --arcs 90,120 --noise 0 --starts -10,20 --methods fbp,tv -o out")
    results = rows("results")
    assert {(row["arc"], row["start"], row["method"]) for row in results} == {
        (arc, start, method) for arc in (90, 120) for start in (-10, 20) for method in ("fbp", "tv")
    }
    assert len(results) == 8
    assert all(row["tv"] < row["fbp"] for row in rows("summary"))
    height, width = io.imread("out/comparison.png").shape
    assert (height // 300, width // 256) == (4, 3)


def test_a_capped_run_is_marked(ctrecon):
    grid = "--size 32 --arcs 90 --noise 0"
    ctrecon(f"study ct {grid} --methods fbp,epsa,pgsa-be,paper --max-seconds 0.002 -o out")
    assert [row["capped"] for row in rows("results")] == [False, True, True, True]
    assert rows("summary")[0]["capped"] == "epsa pgsa-be paper"


def test_arcs_of_a_full_scan_are_scored_against_its_own_image(ctrecon):
    ctrecon("simulate --phantom ellipses --size 32 --exact --angles 30:208:90 -o =scan.h5")
    done = ctrecon("study ct =scan.h5 --arcs 60,150 --starts 0,100 --methods sirt -o out")
    assert "the arc of 150 from 100 is left out" in done.stderr
    narrow, _, wide = rows("summary")
    assert wide["sirt"] < narrow["sirt"] / 2
    ctrecon("reconstruct =scan.h5 --method sirt --select-angles 130:190 -o arc.npy")
    assert np.array_equal(
        tifffile.imread("out/images/_scan_arc60_start100_sirt.tif"), np.load("arc.npy")
    )
    with Path("out/results.csv").open(newline="") as file:
        assert next(csv.DictReader(file))["object"] == "'=scan"


def test_the_suite_varies_its_objects_and_takes_measured_scans_with_labels(ctrecon):
    ctrecon("simulate --phantom disc --size 24 -o disc.h5 --truth labels.npy")
    Path("disc.txt").write_text("input = disc.h5\nmaterials = 1\nreference = labels.npy\n")
    ctrecon("study ct --suite --scan-config disc.txt --size 24 --methods sirt -o out")
    summary = rows("summary")
    assert {"thin-walls", "texture", "smooth", "corners", "disc"} < {
        row["object"] for row in summary
    }
    assert len({(row["arc"], row["start"], row["noise"]) for row in summary}) > 12
    assert summary[-1]["metric"] == "matthews"
    assert summary[-1]["sirt"] > 0.9
