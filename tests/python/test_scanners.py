"""Lab scanners' folders, which need no flag."""

import json
import re
import struct
from pathlib import Path

import numpy as np
import olefile
import pytest
import scanner_folders as folders
import tifffile
from ctrecon import read_scan, reconstruct
from scanner_folders import COLS, ROWS, VALUE, VIEWS, VOXEL
from scipy.ndimage import binary_erosion, center_of_mass, shift

WITH_TEXT = [folders.nikon, folders.nikon_ctdata, folders.skyscan, folders.waygate, folders.flexray]
OTHERS = [folders.skyscan_clockwise, folders.zeiss, folders.zeiss_at_rest, folders.rtk]
OTHERS += [folders.skyscan_counting_from_the_top]
# Their frames lie in space as in ASTRA's geometry, by CIL's readers and RTK's own page. The others'
# are as seen from the source with the top row first, so that their z is the opposite.
ROWS_ALONG_Z = ("nikon", "zeiss", "rtk")


@pytest.fixture(autouse=True)
def scan_folder(ctrecon):
    Path("scan").mkdir()


def assert_is_the_letter(volume, scanner):
    """In the specimen's hand: the rows count against its y, so the slices against its z."""
    truth = folders.letter_on(volume.shape)[:: -1 if scanner.startswith(ROWS_ALONG_Z) else 1]
    found = volume > VALUE / 2
    assert volume[binary_erosion(truth)].mean() == pytest.approx(VALUE, rel=0.03)
    assert np.count_nonzero(found != (truth > 0)) < 0.1 * np.count_nonzero(truth)
    assert center_of_mass(found) == pytest.approx(center_of_mass(truth), abs=0.3)


def info(ctrecon, arguments):
    return json.loads(ctrecon(f"info {arguments} --json").stdout)


@pytest.mark.parametrize("save", WITH_TEXT + OTHERS)
def test_a_letter_has_its_size_place_and_value(ctrecon, save):
    save()
    assert "does not fit" not in ctrecon("reconstruct scan --method fbp -o volume.tif").stderr
    with tifffile.TiffFile("volume.tif") as file:
        assert_is_the_letter(file.asarray(), save.__name__)
        assert file.pages[0].resolution == pytest.approx((1 / VOXEL, 1 / VOXEL))
        assert file.imagej_metadata["unit"] == "mm"
        assert file.imagej_metadata["spacing"] == pytest.approx(VOXEL)


def test_python_reads_a_folder_and_the_default_fills_its_wedge():
    folders.nikon()
    assert_is_the_letter(reconstruct(read_scan("scan"), select_angles="-150:0").image, "nikon")


def test_rtk_views_that_leave_the_circle_become_vectors(run):
    folders.rtk_wobbling()
    volume, _ = run("scan/projections.mha --vectors scan/geometry.xml --method tv --iterations 60")
    assert_is_the_letter(volume, "rtk")


@pytest.mark.parametrize("reference", [None, folders.GAIN, folders.GAIN[::-1]])
def test_a_given_flat_divides_zeiss_frames_once_and_before_they_are_moved(reference):
    folders.zeiss()
    expected = read_scan("scan")
    folders.zeiss(reference=reference)
    folders.zeiss_flat()
    scan = read_scan("scan", flat="flat.xrm")
    assert np.array_equal(scan.sinogram, expected.sinogram) and scan.flat is None
    assert scan.options["data"] == "transmission"
    assert scan.sinogram[:, 0] == pytest.approx(1, abs=1e-4)


@pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning")
@pytest.mark.parametrize("sign", [1, -1])
def test_the_data_give_the_sign_of_zeiss_centre_shift(sign):
    folders.zeiss(dither=0, axis=(COLS - 1) / 2 + 0.75, center_shift=sign * 0.75)
    assert read_scan("scan").options["center"] == (COLS - 1) / 2 + 0.75
    assert read_scan("scan", center=30).options["center"] == 30


@pytest.mark.parametrize("sign", [1, -1])
def test_the_data_give_the_sense_of_waygates_tilt(sign):
    folders.waygate(tilt=4, lamino=4 * sign)
    assert read_scan("scan").options["lamino_angle"] == pytest.approx(4 * sign)


def test_flags_and_info_count_the_rows_as_they_are_stored(ctrecon):
    folders.nikon()
    assert info(ctrecon, "scan")["center_row"] == folders.CENTRAL_ROW
    given = read_scan("scan", center_row=folders.CENTRAL_ROW)
    assert given.options == read_scan("scan").options


def test_a_nikon_tilt_is_laminography_in_the_sense_of_cil(ctrecon):
    folders.nikon(table="", extra="ObjectTilt=30\nObjectOffsetX=0.825", lamino=-30)
    assert info(ctrecon, "scan")["lamino_angle"] == pytest.approx(-30)
    assert "does not fit" not in ctrecon("reconstruct scan --method sirt -o v.npy").stderr


@pytest.mark.parametrize("save", WITH_TEXT)
def test_encodings_line_ends_and_decimal_commas_change_nothing(ctrecon, save):
    save()
    expected = info(ctrecon, "scan")
    texts = {path: path.read_text() for path in Path("scan").iterdir() if path.suffix != ".tif"}
    for encoding, end, mark in [
        ("utf-16", "\r\n", ","),
        ("utf-8-sig", "\r", "."),
        ("cp1252", "\n", ","),
    ]:
        for path, text in texts.items():
            marked = re.sub(r"(?<=\d)\.(?=\d)", mark, text)
            path.write_bytes(marked.replace("\n", end).encode(encoding))
        assert info(ctrecon, "scan") == expected


@pytest.mark.parametrize("save", WITH_TEXT)
def test_a_folder_that_lacks_frames_is_refused_with_both_counts(ctrecon, save):
    save()
    frames = sorted(Path("scan").glob("*004?.tif"))
    frames[3].rename(frames[3].with_stem(frames[3].stem[:-2] + "95"))
    assert f"{frames[4].name} stands where number 43" in ctrecon("info scan", 2).stderr
    for frame in frames[:3]:
        frame.unlink()
    message = ctrecon("reconstruct scan -o v.tif", 2).stderr
    assert re.search(r"describes (90|91) projections, but the folder has (88|87)", message)


def test_frames_or_angles_that_disagree_with_the_description_are_refused(ctrecon):
    folders.nikon()
    table, description = Path("scan/F 1.ang"), Path("scan/F 1.xtekct")
    table.write_text("\n".join(table.read_text().splitlines()[:50]))
    assert f"49 angles, but F 1.xtekct describes {VIEWS}" in ctrecon("info scan", 2).stderr
    description.write_text(description.read_text().replace(f"X={COLS}", "X=128"))
    assert f"{ROWS} x 128 pixels, but they have {ROWS} x {COLS}" in ctrecon("info scan", 2).stderr
    description.write_text(description.read_text().replace("SrcToObject=8", "SrcToObject=B"))
    assert "SrcToObject in line 5" in ctrecon("info scan", 2).stderr


def test_missing_flats_a_short_txrm_and_two_scans_in_a_folder_are_refused(ctrecon):
    folders.zeiss(kept=110)
    assert "describes 120 projections, but holds 110" in ctrecon("info scan", 2).stderr
    folders.flexray()
    for flat in Path("scan").glob("io*"):
        flat.unlink()
    assert "0 flats" in ctrecon("reconstruct scan -o v.tif", 2).stderr
    folders.waygate()
    assert "part7.pca, scan settings.txt" in ctrecon("reconstruct scan -o v.tif", 2).stderr
    assert not info(ctrecon, "scan/part7.pca")["missing"]


def test_a_corrupt_txrm_is_refused_before_its_counts_are_believed(ctrecon):
    folders.zeiss()
    path = Path("scan/f.txrm")
    intact = path.read_bytes()
    # The header's three counts of sectors, by [MS-CFB] 2.2.
    for at in (44, 64, 72):
        path.write_bytes(intact[:at] + struct.pack("<I", 6_000_000) + intact[at + 4 :])
        assert "counts 6000000 sectors" in ctrecon("info scan", 2).stderr
    path.write_bytes(intact)
    with olefile.OleFileIO(path, write_mode=True) as file:
        file.write_stream("ImageInfo/PixelSize", struct.pack("<f", -2))
    assert "PixelSize is -2" in ctrecon("info scan", 2).stderr


def test_converted_frames_beside_a_description_are_read_with_flags(ctrecon):
    folders.skyscan()
    for frame in Path("scan").glob("*.tif"):
        if frame.stem != "f_2_arc":
            np.save(frame.with_suffix(".npy"), tifffile.imread(frame))
        frame.unlink()
    assert "its folder has 0" in ctrecon("reconstruct scan -o v.tif", 2).stderr
    assert not info(ctrecon, f"scan --angles 0:356:{VIEWS}")["missing"]


def test_flags_override_a_description(ctrecon):
    folders.nikon()
    facts = info(ctrecon, f"scan --geometry fan --center 30 --angles 0:360:{VIEWS + 1}")
    assert (facts["geometry"], facts["center"], facts["highest_angle"]) == (
        "fan",
        30,
        pytest.approx(356),
    )


@pytest.mark.parametrize(
    ("sample", "shape", "to_axis", "voxel", "arc"),
    [
        ("nikon", (3142, 2000, 2000), 76.71925, 0.01360917, 3141 * 0.1145767),
        ("nikon_laminography", (2512, 1148, 1596), 392.0726, 0.1029508, 359.8535),
        ("skyscan/model_1172.log", (3979, 2672, 4000), 40.03, 0.00166, 198.9),
        ("skyscan/model_1272.log", (319, 1092, 1632), 67.11594, 0.008559493, 190.8),
    ],
)
def test_real_descriptions_give_their_own_voxel_size(
    ctrecon, test_data, sample, shape, to_axis, voxel, arc
):
    facts = info(ctrecon, test_data / "vendor" / sample)
    assert (facts["views"], facts["slices"], facts["bins"]) == shape
    found = (
        facts["source_origin"],
        facts["pixel_size"],
        facts["highest_angle"] - facts["lowest_angle"],
    )
    assert found == pytest.approx((to_axis, voxel, arc), rel=1e-5)
    refusal = ctrecon(f"reconstruct {test_data}/vendor/{sample} -o v.tif", 2).stderr
    assert f"describes {shape[0]} projections, but its folder has 0" in refusal


@pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning")
def test_a_real_txrm_reads_as_with_olefile(test_data):
    path = test_data / "vendor/zeiss/txrm_test_chip_tomo.txrm"
    scan = read_scan(path)
    with olefile.OleFileIO(path) as file:
        angles, across, down = (
            np.frombuffer(file.openstream(name).read(), "f4")
            for name in ("ImageInfo/Angles", "Alignment/X-Shifts", "Alignment/Y-Shifts")
        )
        last = np.frombuffer(file.openstream("ImageData1/Image7").read(), "u2").reshape(256, 256)
    assert scan.angles == pytest.approx(-angles)
    moved = shift(last.astype(float), (down[6], across[6]), order=1, mode="nearest")
    assert scan.sinogram[6, ::-1] == pytest.approx(moved, rel=1e-5)
