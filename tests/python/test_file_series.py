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
