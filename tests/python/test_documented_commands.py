"""The manual's commands and Python run as they are written."""

import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
# The `sh` blocks of these pages run, as do those of first-scan.md, unless marked `sh skip`.
PAGES_TO_RUN = [
    "../README.md",
    "command-line.md",
    "cone-beam.md",
    "large-volumes.md",
    "tilt-series.md",
    "uncertainty.md",
]


def blocks(text, marking):
    found = re.findall(r"^```(.*?)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [code for mark, code in found if re.fullmatch(marking, mark)]


def command_blocks(page):
    found = blocks((DOCS / page).read_text(), "sh")
    return [[line.removeprefix("ctrecon ") for line in block.splitlines()] for block in found]


@pytest.mark.parametrize("page", PAGES_TO_RUN)
def test_a_pages_commands_run_in_order(ctrecon, program, page):
    ctrecon("simulate --phantom shepp-logan-3d --size 24 --slices 8 --angles 0:120:21 -o scan.h5")
    script = "".join(blocks((DOCS / page).read_text(), "sh"))
    if "ctrecon-mpi" in script and not Path(f"{program}-mpi").exists():
        pytest.skip("ctrecon-mpi was not built")
    environment = {
        **os.environ,
        "PATH": f"{Path(program).parent}:{os.environ['PATH']}",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
    }
    subprocess.run(["bash", "-ec", script], env=environment, check=True)
    assert len(list(Path().iterdir())) > 1
    if page == "command-line.md":
        assert json.loads(Path("report.json").read_text())["metrics"]["relative_error"] < 0.2


def test_every_command_in_the_manual_has_only_flags_that_exist(ctrecon):
    code = "".join(block for page in PAGES for block in blocks(page.read_text(), "sh.*|text"))
    calls = re.findall(r"ctrecon(?:-mpi)? (study \w+|\w+) (.*)", code.replace("\\\n", ""))
    flags = re.compile("--[a-z-]+")
    known = {name: flags.findall(ctrecon(f"{name} --help").stdout) for name in dict(calls)}
    assert len(known) >= 5
    for name, rest in calls:
        assert set(flags.findall(rest)) <= {*known[name], "--help"}, rest


@pytest.mark.parametrize("page", ["../README.md", "library.md"])
def test_a_pages_python_runs_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(blocks((DOCS / page).read_text(), "python")), names)
    assert names["image"].max() > 0


@pytest.mark.parametrize(
    ("title", "peer"), [("scikit-image", "skimage"), ("ASTRA", "astra"), ("TomoPy", "tomopy")]
)
def test_each_equivalent_call_gives_the_peers_image(title, peer):
    opening, *sections = (DOCS / "other-tools.md").read_text().split("\n## ")
    [section] = (text for text in sections if text.startswith(title))
    *setup, theirs, ours = blocks(opening + "\n" + section, "python")
    names = {}
    exec("".join(setup), names)
    if peer != "skimage":  # Whose sinogram only it can make.
        exec(ours, names)
        assert np.corrcoef(names["ours"].ravel(), names["truth"].ravel())[0, 1] > 0.9
    pytest.importorskip(peer)
    exec(theirs + ours, names)
    assert np.corrcoef(names["ours"].ravel(), names["theirs"].ravel())[0, 1] > 0.99


def test_the_manuals_links_lead_to_files():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text())
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_the_command_line_page_names_every_flag_of_reconstruct(ctrecon):
    flags = set(re.findall(r"^  (--[a-z-]+)", ctrecon("reconstruct --help").stdout, re.MULTILINE))
    assert len(flags) > 40
    assert flags <= set(re.findall(r"--[a-z-]+", (DOCS / "command-line.md").read_text()))


@pytest.mark.parametrize("block", command_blocks("first-scan.md"))
def test_each_public_scan_gives_an_image_with_its_one_command(ctrecon, test_data, block):
    for command in block:
        # Reading and preparing are under test here, so the quickest method will do.
        if command.startswith("reconstruct"):
            command += " --method fbp" + (" --slices 60:64" if "_projections" in command else "")
        ctrecon(command.replace("$CTRECON_TEST_DATA", str(test_data)))
    for path in Path().glob("*.tif"):
        image = tifffile.imread(path)
        assert np.isfinite(image).all()
        assert image.std() > 0
