"""MRC files as IMOD, SerialEM and FEI software write them."""

from pathlib import Path

import mrcfile
import numpy as np
import pytest
import tifffile
import tilt_series
from ctrecon import read_scan, reconstruct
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
    expected = stored.view(kind).astype(int) + (128 if stamp[1] else 0)
    assert np.array_equal(read_scan("scan.mrc", A).sinogram, expected)


def fei_header(kind, frames=FRAMES, words=()):
    fields = np.zeros(12, mrcfile.dtypes.get_ext_header_dtype(kind))
    fields["Metadata size"], fields["Bitmask 1"] = fields.itemsize, 1 << 7 | 1 << 12 | 1 << 14
    fields["Alpha tilt"], fields["Tilt axis angle"], fields["Pixel size X"] = TILTS, -84, 2.5e-10
    save_mrc(frames, words, fields.tobytes(), kind)


def older_fei_header(integers=0, step=1):
    fields = np.zeros((1024, 32), "f4")
    fields[:12, 0], fields[:, 10], fields[:, 11] = TILTS, -84, 2.5e-10
    save_mrc(
        FRAMES,
        {128: np.int16([integers, 32]), 224: b"Fei Company", 40: step * np.float32([7, 5, 12])},
        fields.tobytes(),
    )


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
    [
        lambda: fei_header(b"FEI1"),
        lambda: fei_header(b"FEI2"),
        older_fei_header,
        lambda: older_fei_header(128),
        serialem_header,
    ],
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


@pytest.mark.parametrize(("step", "pixel"), [(2, 5), (4, 10), (5, 5), (3.5, 3.5)])
def test_a_binned_cell_of_ones_multiplies_the_extended_headers_pixel(step, pixel):
    older_fei_header(step=step)
    assert read_scan("scan.mrc").options["detector_spacing"] == pytest.approx(pixel)


@pytest.mark.parametrize(("size", "pixel"), [("", 5.4), ("ImageSize = 14 10", 10.8)])
def test_an_mdoc_gives_the_pixel_that_the_stack_lacks(size, pixel):
    save_mrc(FRAMES)
    sections = "".join(f"[ZValue = {i}]\nTiltAngle = {tilt}\n" for i, tilt in enumerate(TILTS))
    Path("scan.mrc.mdoc").write_text(f"PixelSpacing = 5.4\n{size}\n{sections}")
    for angles in (None, A):
        scan = read_scan("scan.mrc", angles)
        assert (scan.options["detector_spacing"], scan.length_unit) == (pixel, "angstrom")


@pytest.mark.parametrize(
    ("words", "order"),
    [
        ({108: np.int32(20140)}, -1),
        ({108: np.int32(20141)}, 1),
        ({108: np.int32(20140), 152: np.int32(1146047817)}, 1),
        ({108: np.int32(20141), 68: np.int32(-2)}, -1),
    ],
)
def test_feis_rows_are_reversed_by_imods_rule(words, order):
    fei_header(b"FEI1", FRAMES[:, ::order].copy(), words)
    assert np.array_equal(read_scan("scan.mrc").sinogram, FRAMES)


DEGREES, SIZE = np.linspace(-75, 75, 26), 32
SPECIMEN = tilt_series.compact_specimen(SIZE, 1)
QUICK = f"--angles -75:75:{len(DEGREES)} --method fbp"


def assert_is_the_specimen(volume):
    truth = SPECIMEN.sample(volume.shape)
    assert np.corrcoef(volume.ravel(), truth.ravel())[0, 1] > 0.9
    assert np.corrcoef(volume[::-1, :, ::-1].ravel(), truth.ravel())[0, 1] < 0.7


def titled_series(name, rotation, stated, title=b""):
    frames = tilt_series.frames_of(SPECIMEN, DEGREES, (SIZE, SIZE), rotation=rotation, noise=0.002)
    save_mrc(frames, {224: f"Tilt axis angle = {stated}".encode().ljust(80) + title})
    return Path("scan.mrc").rename(name)


@pytest.mark.parametrize(
    ("name", "rotation"),
    [("a.preali", 170), ("a_preali.mrc", 170), ("a.mrc", 170), ("a.mrc", 0), ("a.ali", 0)],
)
def test_the_title_settles_the_hand_of_frames_that_newstack_only_shifted(run, name, rotation):
    titled_series(name, rotation, 170, b"NEWSTACK: Images copied, transformed")
    assert_is_the_specimen(run(f"{name} {QUICK}")[0])


def test_frames_that_may_have_been_turned_half_round_are_refused(ctrecon):
    titled_series("a.mrc", 179, 179, b"NEWSTACK: Images copied, transformed")
    assert "--axis-rotation 179" in ctrecon(f"reconstruct a.mrc {QUICK} -o o.npy", 2).stderr


@pytest.mark.parametrize("rotation", [170, 180])
def test_python_keeps_the_hand_of_frames_that_stand_on_their_heads(rotation):
    scan = read_scan(titled_series("a.mrc", rotation, rotation), f"-75:75:{len(DEGREES)}")
    assert_is_the_specimen(reconstruct(scan, method="fbp").image)


def test_a_tiff_takes_imods_transforms_and_its_own(run):
    shifts = tilt_series.random_shifts(DEGREES, 1)
    frames = tilt_series.frames_of(SPECIMEN, DEGREES, (SIZE, SIZE), shifts, -12, noise=0.002)
    cosine, sine = np.cos(np.radians(-12)), np.sin(np.radians(-12))
    np.savetxt("imod.xf", [[cosine, sine, -sine, cosine, *shift] for shift in shifts])
    tifffile.imwrite("scan.tif", frames[:, ::-1])
    assert_is_the_specimen(run(f"scan.tif {QUICK} --transforms imod.xf")[0])
    aligned, _ = run(f"scan.tif {QUICK} --save-transforms own.xf")
    assert run(f"scan.tif {QUICK} --transforms own.xf")[0] == pytest.approx(aligned, abs=1e-4)
