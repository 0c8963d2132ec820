"""What a file states of its axis, angles, frames and beam is used, checked or refused."""

import h5py
import numpy as np
import pytest
from cone_scans import ellipsoids, orbit, project
from ctrecon import InputError, read_scan
from ramp_scan import FRAMES, TILTS
from tilt_series import compact_specimen

pytestmark = [
    pytest.mark.usefixtures("ctrecon"),
    pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning"),
]


def save_nxtomo(frames=FRAMES, angles=TILTS, unit="degree", **detector):
    with h5py.File("scan.nx", "w") as file:
        for name, value in ({"data": frames, "image_key": [0] * len(frames)} | detector).items():
            file[f"entry/instrument/detector/{name}"] = value
        file["entry/sample/rotation_angle"] = angles
        file["entry/sample/rotation_angle"].attrs["units"] = unit


@pytest.mark.parametrize(
    ("position", "is_flipped"), [(26.25, False), (2.75, False), (-2.75, False), (20.75, True)]
)
def test_nxtomos_axis_counts_from_the_edge_or_the_middle(position, is_flipped):
    degrees = np.arange(60) * 3.0
    frames = compact_specimen(48, 0).project(degrees, np.arange(48) - 26.25, np.c_[-4:4])
    stored = frames[..., :: -1 if is_flipped else 1]
    save_nxtomo(stored, degrees, x_rotation_axis_pixel_position=position, x_flipped=int(is_flipped))
    assert read_scan("scan.nx").options["center"] == 26.25


def test_a_stated_axis_holds_unless_the_data_show_another():
    save_nxtomo(x_rotation_axis_pixel_position=3.5)
    assert read_scan("scan.nx").options["center"] == 3.5
    degrees = np.arange(60) * 6.0
    frames = compact_specimen(48, 0).project(degrees, np.arange(48) - 26.25, np.c_[-4:4])
    save_nxtomo(frames, degrees, x_rotation_axis_pixel_position=29)
    assert read_scan("scan.nx").options["center"] == pytest.approx(26.25, abs=0.1)


@pytest.mark.parametrize(
    ("unit", "degree"),
    [
        ("mrad", np.pi / 0.18),
        ("µrad", np.pi / 180e-6),
        ("Milliradians", np.pi / 0.18),
        ("arcmin", 60),
    ],
)
def test_angles_are_converted_from_their_unit(unit, degree):
    save_nxtomo(angles=TILTS * degree, unit=unit)
    np.save("scan.npy", FRAMES)
    for given in [("scan.nx",), ("scan.nx", "rotation_angle"), ("scan.npy", "scan.nx")]:
        assert read_scan(*given).angles == pytest.approx(TILTS)


def test_an_unknown_unit_of_angle_is_refused():
    save_nxtomo(unit="steps")
    with pytest.raises(InputError, match=r"'steps'.*--angle-unit"):
        read_scan("scan.nx")
    assert read_scan("scan.nx", angle_unit="deg").angles == pytest.approx(TILTS)


@pytest.mark.parametrize("count", [11, 13])
def test_an_image_key_of_another_length_is_refused(count):
    save_nxtomo(image_key=[1] + [0] * (count - 1))
    with pytest.raises(InputError, match=f"image_key has {count} keys, but scan.nx has 12 frames"):
        read_scan("scan.nx")


@pytest.mark.parametrize("chunks", [None, (1, 5, 7)])
def test_darks_that_were_never_written_give_way_to_their_value(chunks):
    with h5py.File("scan.h5", "w") as file:
        file.update({"exchange/data": FRAMES, "exchange/theta": TILTS})
        file["exchange/data_white"] = np.full((1, 5, 7), 500.0)
        file.create_dataset("exchange/data_dark", (2, 5, 7), "u2", chunks=chunks)
        file["process/acquisition/dark_fields/dark_field_value"] = 100
    assert np.all(read_scan("scan.h5").dark == 100)


def test_two_distances_are_a_cone_or_fans_as_the_values_show():
    def beam_of(frames, degrees):
        np.save("scan.npy", frames)
        lengths = {"source_origin": 50, "source_detector": 75, "detector_spacing": 1.5}
        return read_scan("scan.npy", f"0:{degrees[-1]}:{len(degrees)}", **lengths).options[
            "geometry"
        ]

    degrees, shapes = np.arange(90) * 4.0, ellipsoids(32)
    vectors = orbit(degrees, source=50)
    cone = project(shapes, vectors, (32, 32), noise=0.002)
    lifts = np.outer(np.arange(32) - 15.5, [0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0])
    fans = np.hstack([project(shapes, vectors + lift, (1, 32)) for lift in lifts])
    assert beam_of(cone, degrees) == "cone"
    assert beam_of(fans, degrees) == beam_of(cone[:, 16], degrees) == "fan"
    with pytest.raises(InputError, match="--geometry cone"):
        beam_of(cone[:16], degrees[:16])
