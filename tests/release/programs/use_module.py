"""Written against release 0.1.0, and not to be changed: use_module.py SCAN TRUTH"""

import sys

import ctrecon
import numpy as np

scan = ctrecon.read_scan(sys.argv[1])
truth = np.load(sys.argv[2])
result = ctrecon.reconstruct(scan, reference=truth, bounds=(0, None), progress=lambda *_: None)
print("reconstruct", result.report["metrics"]["relative_error"])
assert result.report["settings"]["tau"] > 0
assert result.report["geometry"]["slice_spacing"] == 0.5
assert result.report["stages"][-1]["name"] == "fsps-nls"

angles = np.linspace(0, 120, 31)
made = ctrecon.simulate("disc", angles, size=32, exact=True, noise=0.002)
disc = ctrecon.reconstruct(made.sinogram, angles, size=32, materials=1, support="disc")
assert set(np.unique(disc.labels)) == {0, 1}
print("disc", ctrecon.compare(disc.image, made.truth)["relative_error"])

projector = ctrecon.Projector(angles, size=32)
assert projector.project(ctrecon.phantom("disc", 32)).shape == made.sinogram.shape
assert "corners" in ctrecon.phantom_names()
try:
    ctrecon.reconstruct(made.sinogram, angles[:5])
except ctrecon.InputError:
    pass
else:
    sys.exit("too few angles were accepted")
