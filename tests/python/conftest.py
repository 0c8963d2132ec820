"""Fixtures for the tests that run the program as a user would."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def program():
    """The program under test: $CTRECON_BIN, or the one that `./run build` makes."""
    default = Path(__file__).parents[2] / "build" / "bin" / "ctrecon"
    return str(Path(os.environ.get("CTRECON_BIN", default)).resolve())


@pytest.fixture
def ctrecon(program, tmp_path, monkeypatch):
    """Runs a command line in an empty working folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, status=0):
        words = [program, *shlex.split(arguments)]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture
def run(ctrecon):
    """Reconstructs, and gives the image and the report."""

    def reconstruct(arguments, status=0):
        ctrecon(f"reconstruct {arguments} -o image.npy --report report.json", status)
        return np.load("image.npy").squeeze(), json.loads(Path("report.json").read_text())

    return reconstruct


@pytest.fixture(scope="session")
def test_data():
    """The folder of measured and third-party data, which the repository does not hold."""
    if not os.environ.get("CTRECON_TEST_DATA"):
        pytest.skip("set CTRECON_TEST_DATA to the data folder to run this test")
    return Path(os.environ["CTRECON_TEST_DATA"])


def output_of(*words):
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="session")
def prefix(program, tmp_path_factory):
    """Moved after installing, since nothing in it may depend on where it is."""
    folder = tmp_path_factory.mktemp("installed")
    output_of("cmake", "--install", Path(program).parents[1], "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")
