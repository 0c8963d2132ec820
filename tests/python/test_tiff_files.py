"""TIFF files as ImageJ and OME describe them, and files that only start like one."""

import struct
from pathlib import Path

import numpy as np
import pytest
import SimpleITK
import tifffile
from ctrecon import InputError, read_scan
from ramp_scan import FRAMES, A

pytestmark = [
    pytest.mark.usefixtures("ctrecon"),
    pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning"),
]


@pytest.mark.parametrize(
    ("unit", "tag", "resolution", "pixel"),
    [
        ("um", "CENTIMETER", 5000, 2),
        ("micron", "CENTIMETER", 5000, 2),
        ("um", "NONE", 0.5, 2),
        ("cm", "CENTIMETER", 50, 0.02),
    ],
)
def test_a_resolution_per_centimetre_is_converted_as_in_imagej(unit, tag, resolution, pixel):
    tags = {"resolution": (resolution, resolution / 2), "resolutionunit": tag}
    tifffile.imwrite("scan.tif", FRAMES, imagej=True, metadata={"unit": unit}, **tags)
    options = read_scan("scan.tif", A).options
    assert (options["detector_spacing"], options["row_spacing"]) == pytest.approx(
        (pixel, 2 * pixel)
    )


@pytest.mark.parametrize(
    ("kind", "axes"), [("ome", "ZCYX"), ("ome", "CZYX"), ("ome", "CTYX"), ("imagej", "TCYX")]
)
def test_each_channel_is_a_scan_of_its_own(kind, axes):
    both = np.stack([FRAMES, -FRAMES], axes.index("C"))
    tifffile.imwrite("scan.tif", both, metadata={"axes": axes}, **{kind: True})
    with pytest.raises(InputError, match=r"(?=.*channel0.*channel1).*--dataset"):
        read_scan("scan.tif", A)
    assert np.array_equal(read_scan("scan.tif", A, dataset="channel0").sinogram, FRAMES)
    assert np.array_equal(read_scan("scan.tif", A, dataset="channel1").sinogram, -FRAMES)


@pytest.mark.parametrize("kind", ["ome", "imagej"])
def test_frames_that_tifffile_calls_channels_are_frames(kind):
    tifffile.imwrite("scan.tif", FRAMES, **{kind: True})
    assert np.array_equal(read_scan("scan.tif", A).sinogram, FRAMES)


@pytest.mark.parametrize("preamble", [b"", b"II*\0" + struct.pack("<I", 1 << 20)])
@pytest.mark.parametrize("source", ["scan/p0.dcm", "scan", "scan/*"])
def test_a_dicom_file_is_called_so(preamble, source):
    Path("scan").mkdir()
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(FRAMES[0].astype("u2")), "scan/p0.dcm")
    with Path("scan/p0.dcm").open("r+b") as file:
        file.write(preamble)
    with pytest.raises(InputError, match="it is a DICOM file"):
        read_scan(source, A)
