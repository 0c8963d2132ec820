"""The outline and its walls across the wedge, and the softening of inferred edges."""

import ctrecon
import numpy as np
import pytest

SIZE = 96
Y, X = (np.mgrid[: 4 * SIZE, : 4 * SIZE] + 0.5) / 4 - SIZE / 2
Y = -Y


def discs(parts, angles, source=None, noise=0.3):
    """The sinogram and the image of discs given as (x, y, radius, density), in closed form."""
    turn = np.radians(angles)[:, None]
    reach = (np.arange(4 * SIZE) + 0.5) / 4 - SIZE / 2
    if source:
        tilt = np.arctan(reach / source)
        turn, reach = turn - tilt, source * np.sin(tilt)
    rays = (
        sum(
            2
            * density
            * np.sqrt(np.maximum(radius**2 - (reach - x * np.cos(turn) - y * np.sin(turn)) ** 2, 0))
            for x, y, radius, density in parts
        )
        .reshape(len(angles), SIZE, 4)
        .mean(2)
    )
    image = sum(density * (np.hypot(X - x, Y - y) < radius) for x, y, radius, density in parts)
    rays += np.random.default_rng(1).normal(0, noise, rays.shape)
    return rays, image.reshape(SIZE, 4, SIZE, 4).mean((1, 3))


def error(image, truth):
    return np.linalg.norm(image - truth) / np.linalg.norm(truth)


def note_on_outline(result):
    (note,) = (note for note in result.report["notes"] if "outline" in note)
    return note


ARC = np.arange(20, 111, 1.5)
TUBE = [(2, -1, 34, 2), (2, -1, 30, -1.5), (-8, 6, 7, 1)]


@pytest.mark.parametrize("source", [None, 150])
def test_a_tube_keeps_its_wall_across_the_wedge(source):
    rays, truth = discs(TUBE, ARC, source)
    fan = (
        {
            "geometry": "fan",
            "source_origin": source,
            "source_detector": 2 * source,
            "detector_spacing": 2,
        }
        if source
        else {}
    )
    whole, plain = (
        ctrecon.reconstruct(rays, ARC, support=support, **fan) for support in (None, "none")
    )
    wall = abs(np.hypot(X - 2, Y + 1)[2::4, 2::4] - 32) < 0.5
    assert whole.image[wall].min() > 0.75 * 2 > plain.image[wall].min()
    assert error(whole.image, truth) < 0.1
    assert "was continued" in note_on_outline(whole)
    assert not any("outline" in note for note in plain.report["notes"])


def test_a_rod_beside_a_tube_is_kept_and_does_not_bend_the_wall():
    rays, truth = discs([*TUBE, (36, -22, 4, 2)], ARC)
    image = ctrecon.reconstruct(rays, ARC).image
    assert image[np.hypot(X - 36, Y + 22)[2::4, 2::4] < 2].mean() == pytest.approx(2, rel=0.2)
    assert error(image, truth) < 0.15


def test_the_skull_of_exact_shepp_logan_closes_with_half_the_error_of_tv():
    scan = ctrecon.simulate("shepp-logan", "20:110:61", size=192, exact=True, noise=0.005)
    ours, tv = (
        ctrecon.reconstruct(scan, size=192, method=method).image for method in ("fsps", "tv")
    )
    assert error(ours, scan.truth) < error(tv, scan.truth) / 2


@pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning")
@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ([(-20, 5, 16, 1), (18, -12, 18, 1), (8, 26, 10, 1)], "several parts"),
        ([(0, 0, 120, 1), (5, 5, 12, 1)], "leaves the detector"),
    ],
)
def test_the_outline_stands_down_and_says_why(parts, reason):
    rays, _ = discs(parts, ARC)
    result = ctrecon.reconstruct(rays, ARC)
    assert reason in note_on_outline(result)
    assert np.array_equal(result.image, ctrecon.reconstruct(rays, ARC, support="none").image)


@pytest.mark.parametrize("rounding", [0, 8])
def test_two_corners_of_a_box_are_not_taken_for_a_thin_ellipse(rounding):
    box = (
        np.hypot(np.maximum(abs(X) - 32 + rounding, 0), np.maximum(abs(Y) - 24 + rounding, 0))
        <= rounding
    )
    angles = np.arange(15, 76, 1.5)
    rays = ctrecon.Projector(angles, size=4 * SIZE, bins=4 * SIZE).project(box.astype(float))
    result = ctrecon.reconstruct(rays.reshape(len(angles), SIZE, 4).mean(2) / 4, angles)
    assert "corners" in note_on_outline(result)


@pytest.mark.parametrize("bump", [-3, 2])
def test_the_image_refutes_a_circle_that_holds_only_where_it_was_measured(bump):
    into_wedge = -np.cos(2 * (np.arctan2(Y, X) - np.radians(ARC.mean())))
    body = (np.hypot(X, Y) < 36 + bump * np.maximum(into_wedge, 0) ** 4).astype(float)
    rays = ctrecon.Projector(ARC, size=4 * SIZE, bins=4 * SIZE).project(body)
    rays = rays.reshape(len(ARC), SIZE, 4).mean(2) / 4
    rays += np.random.default_rng(1).normal(0, 0.3, rays.shape)
    truth = body.reshape(SIZE, 4, SIZE, 4).mean((1, 3))
    ours, tv = (ctrecon.reconstruct(rays, ARC, method=name).image for name in ("fsps", "tv"))
    assert error(ours, truth) < error(tv, truth)


def test_each_slice_of_a_stack_has_its_own_outline_in_any_slab():
    slices = [
        discs([(0, 0, radius, 2), (0, 0, radius - 4, -1.5)], ARC)
        for radius in np.linspace(30, 33, 6)
    ]
    rays, truth = (
        np.stack([rays for rays, _ in slices], 1),
        np.stack([image for _, image in slices]),
    )
    result = ctrecon.reconstruct(rays, ARC, slab_slices=3, slab_overlap=1)
    assert "in 6 of the 6 slices" in note_on_outline(result)
    assert error(result.image, truth) < 0.12


def test_softening_takes_only_what_no_view_measured():
    rays, _ = discs([(-14, 5, 16, 1), (18, -12, 14, 1)], ARC)
    crisp, soft = (
        ctrecon.reconstruct(rays, ARC, softening=pixels, bounds="-inf:inf").image
        for pixels in (0, 3)
    )
    seen, unseen = (
        ctrecon.Projector(angles, size=SIZE).project(soft - crisp) for angles in (ARC, ARC + 90)
    )
    assert np.linalg.norm(seen) < 0.1 * np.linalg.norm(unseen)


def test_the_uncertainty_is_where_the_edges_are_inferred_and_covers_the_error():
    rays, truth = discs([(-16, 5, 18, 1), (20, -12, 14, 1.5), (-16, 5, 6, 0.4)], ARC, noise=1)
    result = ctrecon.reconstruct(rays, ARC, uncertainty=True)
    plain = ctrecon.reconstruct(rays, ARC)
    assert plain.uncertainty is None
    assert np.array_equal(result.image, plain.image)
    offset = (X + 16 + 1j * (Y - 5))[2::4, 2::4]
    rim, facing = (
        abs(abs(offset) - 18) < 1.5,
        np.cos(2 * (np.angle(offset) - np.radians(ARC.mean()))),
    )
    assert (
        result.uncertainty[rim & (facing < -0.5)].mean()
        > 1.5 * result.uncertainty[rim & (facing > 0.5)].mean()
    )
    assert np.mean((abs(result.image - truth) < 2 * result.uncertainty)[truth > 0]) > 0.85


def test_a_method_with_no_regulariser_refuses_an_uncertainty():
    with pytest.raises(ctrecon.InputError, match="--uncertainty"):
        ctrecon.reconstruct(discs(TUBE, ARC)[0], ARC, method="sirt", uncertainty=True)
