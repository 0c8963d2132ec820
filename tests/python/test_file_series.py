"""The order of numbered files, and the lists of angles that go with them."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from ctrecon import InputError, read_scan
from ramp_scan import FRAMES, TILTS, A

pytestmark = [
    pytest.mark.usefixtures("ctrecon"),
    pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning"),
]


@pytest.mark.parametrize("source", ["series", "series/*.tif"])
@pytest.mark.parametrize(
    ("pattern", "numbers"),
    [
        ("p_{:g}.tif", TILTS / 4),
        ("tilt{:+.1f}deg.tif", TILTS),
        ("p_{:.0f}.tif", TILTS - 100),
        ("p-{:03}.tif", range(12)),
        ("run1.{}.tif", range(12)),
    ],
)
def test_names_are_ordered_by_their_signed_and_decimal_numbers(source, pattern, numbers):
    Path("series").mkdir()
    for number, frame in zip(numbers, FRAMES, strict=True):
        tifffile.imwrite(Path("series", pattern.format(number)), frame)
    assert np.array_equal(read_scan(source, A).sinogram, FRAMES)


@pytest.mark.parametrize(
    ("above", "row"),
    [
        ("-6O", "{}"),
        ("angle\n#N/A", "{}"),
        ("0,-6o.x", "{1},{0}"),
        ("file,angle\na.tif,n/a", "b.tif,{}"),
    ],
)
def test_a_first_row_of_angles_that_cannot_be_read_is_named(above, row):
    np.save("scan.npy", FRAMES)
    Path("angles.txt").write_text(
        "\n".join([above, *(row.format(tilt, i + 1) for i, tilt in enumerate(TILTS))])
    )
    with pytest.raises(InputError, match=f"line {len(above.splitlines())} is not a number"):
        read_scan("scan.npy", "angles.txt")


DOSE_SYMMETRIC = np.argsort(np.abs(TILTS), kind="stable")


def save_series(pattern, order=range(12)):
    Path(pattern).parent.mkdir(exist_ok=True)
    for count, view in enumerate(order):
        tifffile.imwrite(pattern.format(angle=TILTS[view], count=count), FRAMES[view])


@pytest.mark.parametrize("source", ["series", "series/*.tif"])
@pytest.mark.parametrize("taken", [range(12), range(11, -1, -1), DOSE_SYMMETRIC])
@pytest.mark.parametrize("listed", ["rising", "as taken"])
@pytest.mark.parametrize(
    "name", ["p_{angle:.1f}_{count:03}", "ts_{count}_{angle:.0f}", "t{angle:+06.2f}-{count:02}"]
)
def test_names_with_an_angle_and_a_count_keep_each_frame_with_its_angle(
    source, taken, listed, name
):
    save_series(f"series/{name}.tif", taken)
    np.savetxt("angles.txt", TILTS if listed == "rising" else TILTS[list(taken)])
    scan = read_scan(source, "angles.txt")
    order = np.argsort(scan.angles)
    assert np.allclose(scan.angles[order], TILTS)
    assert np.array_equal(scan.sinogram[order], FRAMES)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("scan [2]/p_{count}.tif", "scan [2]/p_*.tif"),
        ("scan [2]/p_{count:02}.tif", "scan [2]/p_[01][0-9].tif"),
        ("scan/p[{count}].tif", "scan/p[*].tif"),
        ("scan/p[a]_{count}.tif", "s*/p[a]_*.tif"),
    ],
)
def test_brackets_in_a_pattern_are_letters_or_a_choice_of_them(name, pattern):
    save_series(name)
    assert np.array_equal(read_scan(pattern, A).sinogram, FRAMES)


@pytest.mark.parametrize("angles", [TILTS, TILTS[DOSE_SYMMETRIC]])
@pytest.mark.parametrize(
    ("header", "comments"),
    [
        ("angle," + ",".join(f"bin{i}" for i in range(9)), "# "),
        ("angle," + ",".join(str(i) for i in range(9)), "# "),
        ("angle," + ",".join(str(i) for i in range(9)), ""),
        ("angle,...", "# "),
        ("Tooth\ntheta, then the bins\nMonday", "% "),
    ],
)
def test_a_sinograms_first_column_is_its_angles_if_any_heading_says_so(angles, header, comments):
    sinogram = np.random.default_rng(0).random((12, 9))
    table = np.column_stack([angles, sinogram])
    np.savetxt("scan.csv", table, delimiter=",", header=header, comments=comments)
    scan = read_scan("scan.csv")
    assert np.allclose(scan.angles, angles)
    assert np.allclose(scan.sinogram.squeeze(), sinogram)


def test_a_sinograms_first_column_is_not_guessed_at():
    sinogram = np.random.default_rng(0).random((12, 9))
    np.savetxt("scan.csv", sinogram, delimiter=",", header="angle, bin")
    assert np.allclose(read_scan("scan.csv", A).sinogram.squeeze(), sinogram)
    np.savetxt("scan.csv", np.column_stack([TILTS, sinogram]), delimiter=",")
    with pytest.raises(InputError, match="first column goes in even steps"):
        read_scan("scan.csv", A)
