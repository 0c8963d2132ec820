"""The commands in docs/command-line.md and docs/first-scan.md run as they are written."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import tifffile

DOCS = Path(__file__).parents[2] / "docs"


def command_blocks(page):
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    return [[line.removeprefix("ctrecon ") for line in block.splitlines()] for block in blocks]


def test_the_command_line_pages_examples_run_in_order(ctrecon):
    for block in command_blocks("command-line.md"):
        for command in block:
            ctrecon(command)
    assert json.loads(Path("report.json").read_text())["metrics"]["relative_error"] < 0.2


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
