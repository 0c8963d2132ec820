"""MRC files as IMOD, SerialEM and FEI software write them."""

from pathlib import Path

import mrcfile
import numpy as np
import pytest
from ctrecon import read_scan
from ramp_scan import FRAMES, TILTS, A

pytestmark = [
    pytest.mark.usefixtures("ctrecon"),
    pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning"),
]


def save_mrc(frames, words=(), extension=b"", kind=b""):
    """`words` are bytes to put at offsets in the header."""
    mrcfile.write("scan.mrc", frames, overwrite=True)
    content = bytearray(Path("scan.mrc").read_bytes())
    for offset, value in {92: np.int32(len(extension)), 104: kind, **dict(words)}.items():
        content[offset : offset + len(bytes(np.asarray(value).data))] = np.asarray(
            value
        ).data.tobytes()
    Path("scan.mrc").write_bytes(content[:1024] + extension + content[1024:])


@pytest.mark.parametrize(
    ("stamp", "low", "high", "version", "kind"),
    [
        ((1146047817, 0), -5, 5, 20140, "u1"),
        ((1146047817, 1), 0, 255, 0, "i1"),
        ((0, 0), 83, 230, 0, "u1"),
        ((0, 0), -100, 100, 0, "i1"),
        ((0, 0), -2, 250, 0, "u1"),
        ((0, 0), -120, 130, 0, "i1"),
        ((0, 0), 0, 0, 0, "u1"),
        ((0, 0), 0, -1, 20140, "i1"),
    ],
)
def test_bytes_are_signed_by_imods_rule(stamp, low, high, version, kind):
    stored = FRAMES.astype(int).astype("i1")
    save_mrc(stored, {76: np.float32([low, high]), 108: np.int32(version), 152: np.int32(stamp)})
    assert np.array_equal(read_scan("scan.mrc", A).sinogram, stored.view(kind))


def fei_header(kind):
    fields = np.zeros(12, mrcfile.dtypes.get_ext_header_dtype(kind))
    fields["Metadata size"], fields["Bitmask 1"] = fields.itemsize, 1 << 7 | 1 << 12 | 1 << 14
    fields["Alpha tilt"], fields["Tilt axis angle"], fields["Pixel size X"] = TILTS, -84, 2.5e-10
    save_mrc(FRAMES, extension=fields.tobytes(), kind=kind)


def older_fei_header():
    fields = np.zeros((1024, 32), "f4")
    fields[:12, 0], fields[:, 10], fields[:, 11] = TILTS, -84, 2.5e-10
    save_mrc(FRAMES, {128: np.int16([0, 32]), 224: b"Fei Company"}, fields.tobytes())


def serialem_header():
    fields = np.zeros((12, 4), "i2")
    fields[:, 0] = 100 * TILTS
    words = {
        40: np.float32([17.5, 12.5, 30]),
        128: np.int16([8, 13]),
        304: b" Tilt axis angle = 84.0, binning = 1",
    }
    save_mrc(FRAMES, words, fields.tobytes(), b"SERI")


@pytest.mark.parametrize(
    "save",
    [lambda: fei_header(b"FEI1"), lambda: fei_header(b"FEI2"), older_fei_header, serialem_header],
)
def test_extended_headers_give_the_tilts_the_pixel_and_the_axis(ctrecon, save):
    save()
    scan = read_scan("scan.mrc")
    assert scan.angles == pytest.approx(TILTS)
    assert (scan.options["detector_spacing"], scan.length_unit) == (pytest.approx(2.5), "angstrom")
    assert (
        "axis 84 degrees"
        in ctrecon("reconstruct scan.mrc --method fbp --align off -o o.npy").stderr
    )


@pytest.mark.parametrize(("title", "rotation"), [(-174, 84), (84, 174), (-84, 174)])
def test_tomo5_lists_the_tilts_as_taken_and_has_three_kinds_of_title(ctrecon, title, rotation):
    save_mrc(FRAMES)
    sections = (
        f"[ZValue = {i}]\nTiltAngle = {tilt}\nRotationAngle = {rotation}\n"
        for i, tilt in enumerate(sorted(TILTS, key=abs))
    )
    Path("scan.mdoc").write_text(f"[T = TiltAxisAngle = {title}  Binning = 1]\n{''.join(sections)}")
    assert read_scan("scan.mrc").angles == pytest.approx(TILTS)
    said = ctrecon("reconstruct scan.mrc --method fbp --align off -o o.npy").stderr
    assert "axis 84 degrees" in said and "they were sorted" in said
