"""What a long run tells before its end."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from cone_scans import CONE
from PIL import Image


@pytest.mark.parametrize("scan", ["--size 64 --slices 5", f"--size 84 {CONE}"])
def test_a_rough_preview_and_a_forecast_come_long_before_the_image(ctrecon, program, scan):
    scan += " --angles 0:150:24 --exact"
    ctrecon(f"simulate --phantom ellipsoids {scan} -o scan.h5 --truth truth.npy")
    job = "reconstruct scan.h5 --iterations 100000000 --threads 1 -o x.npy --preview x.png"
    with subprocess.Popen([program, *job.split()], stderr=subprocess.PIPE, text=True) as process:
        try:
            forecast = next(line for line in process.stderr if line.startswith("expected"))
        finally:
            process.kill()
    assert re.search(r"about \d+ h \d+ min in all, and at most [\d.]+ MiB of memory", forecast)
    assert not Path("x.npy").exists()
    shown = np.asarray(Image.open("x.png")).ravel()
    slices = [each.ravel() for each in np.load("truth.npy") if each.any()]
    assert max(np.corrcoef(shown, each)[0, 1] for each in slices) > 0.9


def test_the_finished_preview_replaces_the_rough_one_and_a_short_run_has_no_forecast(ctrecon):
    ctrecon("simulate --phantom corners --size 32 --angles 0:90:16 --noise 0.02 -o scan.h5")
    assert "expected" not in ctrecon("reconstruct scan.h5 -o x.npy --preview x.png").stderr
    shown, image = np.asarray(Image.open("x.png")).ravel(), np.load("x.npy").ravel()
    assert np.all(np.diff(shown[np.argsort(image)].astype(int)) >= 0)
