"""Cone beam, laminography and per-view vectors, on ellipsoids that NumPy projects."""

import json
from pathlib import Path

import ctrecon as ct
import numpy as np
import pytest
from cone_scans import CONE, ellipsoids, orbit, project, sample, sweep
from tilt_series import difference

ARC, TURN = np.linspace(0, 120, 41), np.linspace(0, 351, 40)
ON_ARC, TILTED = f"{CONE} --angles 0:120:41", f"{CONE} --angles 0:351:40 --lamino-angle 30"
NEAR = "--angles 0:351:40 --source-origin 50 --source-detector 75"
PATHS = {
    "arc": (orbit(ARC), ON_ARC),
    "laminography": (orbit(TURN, 30), TILTED),
    "sweep": (sweep(np.linspace(-45, 45, 31)), "--vectors path.txt"),
    "helix": (orbit(np.linspace(0, 710, 72), rise=12), "--vectors path.txt"),
}


@pytest.fixture
def solve(run):
    """Gives the error and the report for ellipsoids in a cube, or for these views of them."""

    def reconstruct(path, flags="", size=32, views=None, status=0):
        vectors, geometry = PATHS[path]
        np.savetxt("path.txt", vectors)
        frame = (size, size * 3 // 2 if path == "sweep" else size)
        np.save(
            "scan.npy",
            project(ellipsoids(size), vectors, frame, noise=0.003) if views is None else views,
        )
        image, report = run(
            f"scan.npy {geometry} --volume-shape {size}x{size}x{size} {flags}", status
        )
        return difference(image, sample(ellipsoids(size), image.shape)), report

    return reconstruct


@pytest.mark.parametrize("path", PATHS)
def test_the_projector_is_within_a_percent_of_the_closed_form(path):
    shapes, vectors = ellipsoids(128), PATHS[path][0][::8] * ([4] * 6 + [1] * 6)
    projector = ct.Projector(vectors=vectors, size=128, bins=150, detector_rows=140, pixel_size=1)
    assert (
        difference(
            projector.project(sample(shapes, (128,) * 3, 2)), project(shapes, vectors, (140, 150))
        )
        < 0.01
    )


def test_the_flags_of_an_orbit_mean_what_its_vectors_do():
    image, detector = ct.phantom("ellipsoids", 24), {"size": 24, "bins": 30, "detector_rows": 28}
    beam = {
        "source_origin": 120,
        "source_detector": 180,
        "detector_spacing": 1.5,
        "lamino_angle": 30,
    }
    by_flags = ct.Projector(TURN, geometry="cone", center=13.5, center_row=15.5, **beam, **detector)
    vectors = orbit(TURN, 30)
    vectors[:, 3:6] += vectors[:, 6:9] - 2 * vectors[:, 9:]
    by_vectors = ct.Projector(vectors=vectors, pixel_size=1, **detector)
    assert difference(by_flags.project(image), by_vectors.project(image)) < 1e-5


@pytest.mark.parametrize(("path", "most"), [("arc", 0.08), ("laminography", 0.08), ("sweep", 0.15)])
def test_the_default_fills_in_what_the_path_misses(solve, path, most):
    error, report = solve(path, size=64)
    assert error < most
    assert report["warnings"] == []
    assert report["alignment"]["shifts"] == []


@pytest.mark.parametrize("method", ["tv", "sirt", "cgls --iterations 8"])
def test_every_iterative_method_solves_a_helix(solve, method):
    error, report = solve("helix", f"--method {method}")
    assert error < 0.15
    assert report["fit"]["acceptable"]


@pytest.mark.parametrize("method", ["fsps", "sirt", "fbp"])
def test_an_object_that_is_longer_than_the_detector_leaves_no_caps(run, method):
    rod = [(0.02, np.zeros(3), np.array([11, 11, 1e4]))]
    np.save("scan.npy", project(rod, orbit(TURN, source=50), (32, 32), noise=0.003))
    image, _ = run(f"scan.npy {CONE} {NEAR} --method {method}")
    assert image[1:-1, 15:17, 15:17].mean((1, 2)) == pytest.approx(0.02, rel=0.1)
    assert image.max() < 1.15 * image[16].max()


def test_a_plate_that_is_wider_than_the_detector_leaves_no_rim(run):
    places = np.random.default_rng(2).uniform(-1, 1, (60, 3)) * [40, 40, 1.5]
    plate = [
        (0.01, np.zeros(3), np.array([1e3, 1e3, 5])),
        *((0.03, place, np.full(3, 2.5)) for place in places),
    ]
    np.save("scan.npy", project(plate, orbit(TURN, 30), (32, 32), noise=0.003))
    image, report = run(f"scan.npy {TILTED} --thickness 10")
    assert image.shape == (10, 32, 32)
    assert difference(image, sample(plate, image.shape)) < 0.15
    assert report["fit"]["acceptable"]


@pytest.mark.parametrize("path", ["arc", "laminography"])
def test_the_centre_is_found(solve, path):
    views = project(ellipsoids(32), PATHS[path][0], (32, 40), shifts=(2.3, 0), noise=0.003)
    _, report = solve(path, "--center auto --method fbp", views=views)
    assert report["preparation"]["center"] - np.mean(
        report["alignment"]["shifts"] or [[0]], axis=0
    )[0] == pytest.approx(19.5 - 2.3, abs=0.25)


@pytest.mark.parametrize("path", ["arc", "laminography", "sweep"])
def test_views_that_jump_and_a_blocked_one_are_mended(solve, path):
    vectors, half = PATHS[path][0], np.random.default_rng(3).normal(0, 1, (36, 2))
    # Neighbours jump opposite ways, so that the object stays where it is.
    shifts = np.stack([half, -half], 1).reshape(-1, 2)[: len(vectors)]
    views = project(ellipsoids(32), vectors, (40, 56), shifts, noise=0.003)
    views[7] = 3
    error, report = solve(path, "--method tv", views=views)
    assert report["preparation"]["bad_views"] == [7]
    assert error < 1.5 * solve(path, "--method tv")[0]


@pytest.mark.parametrize("turns", [1, 3])
def test_a_cone_shows_which_way_a_horizontal_axis_points(solve, turns):
    views = project(ellipsoids(32), orbit(TURN, source=50), (36, 36), noise=0.003)
    flags = f"{NEAR} --method fbp"
    error, report = solve("arc", flags, views=np.rot90(views, turns, (1, 2)))
    assert error < 1.5 * solve("arc", flags, views=views)[0]
    assert not any("mirror" in warning for warning in report["warnings"])


def test_laminography_that_turns_the_other_way_does_not_fit(solve):
    views = project(ellipsoids(32), orbit(-TURN, 30), (32, 32), noise=0.003)
    _, report = solve("laminography", "--method sirt --align off", views=views, status=3)
    assert any("opposite sign" in warning for warning in report["warnings"])


@pytest.mark.parametrize(
    "geometry", [TILTED, "--vectors path.txt", "--lamino-angle 20 --angles 0:351:40"]
)
def test_a_simulated_board_keeps_its_geometry_for_info_config_python_and_study(
    ctrecon, run, geometry
):
    np.savetxt("path.txt", PATHS["sweep"][0])
    board = "--phantom board --size 24 --slices 8 --exact"
    ctrecon(f"simulate {board} {geometry} -o scan.npy --truth truth.npy")
    assert json.loads(Path("scan.npy.geometry.json").read_text())["format_version"] == 3
    assert json.loads(ctrecon("info scan.npy --json").stdout)["volume_shape"] == "8 x 24 x 24"
    image, report = run("scan.npy --method cgls")
    assert image.sum() == pytest.approx(np.load("truth.npy").sum(), rel=0.03)
    Path("report.json").rename("first.json")
    assert np.array_equal(run("--config first.json")[0], image)
    assert difference(ct.reconstruct(ct.read_scan("scan.npy"), method="cgls").image, image) < 1e-3
    ctrecon("study ct scan.npy --arcs 60 --every 2 --methods sirt --reference truth.npy -o study")
    assert 0 < json.loads(Path("study/results.json").read_text())["rows"][0]["relative_error"] < 1
    assert 0 < report["geometry"]["missing_share"] < 1


def test_rows_and_binning_keep_their_place_in_the_volume(run):
    np.save("scan.npy", project(ellipsoids(48), orbit(TURN), (48, 48)))
    flags = f"scan.npy {CONE} --angles 0:351:40 --method fbp --bin 2"
    assert difference(run(f"{flags} --slices 24:44")[0][2:-2], run(flags)[0][14:20]) < 1e-3


def test_a_tall_detector_is_not_taken_for_a_stack_of_fans_in_silence(ctrecon):
    np.save("scan.npy", project(ellipsoids(48), orbit(ARC), (48, 48)))
    info = "info scan.npy --angles 0:120:41 --source-origin 120 --source-detector 180"
    assert "--geometry cone" in ctrecon(info).stdout
    assert ctrecon(f"{info} --geometry fan").stderr == ""


def test_slabs_that_most_rays_leave_are_warned_of(solve):
    _, report = solve("laminography", "--method cgls --slab-slices 8")
    assert "mostly outside each slab" in report["warnings"][0]


def test_a_cone_of_a_few_rows_is_solved_in_slabs(ctrecon, run):
    low = "--phantom ellipses --size 24 --slices 6 --detector-rows 6"
    ctrecon(f"simulate {low} {ON_ARC} --noise 0.003 -o scan.h5")
    whole, _ = run("scan.h5 --method tv")
    assert difference(run("scan.h5 --method tv --slab-slices 2")[0], whole) < 0.02


def test_a_rare_dense_material_keeps_its_value(ctrecon, run):
    ctrecon(f"simulate --phantom board --size 32 --exact --noise 0.003 {ON_ARC} -o scan.h5")
    assert run("scan.h5 --materials 3")[1]["material_values"][-1] == pytest.approx(1, rel=0.5)


def spoilt(columns, values):
    vectors = orbit(ARC)
    vectors[:, columns] = values
    return vectors


@pytest.mark.parametrize(
    ("vectors", "flags", "words"),
    [
        (orbit(ARC)[1:], "", "40 views"),
        (orbit(ARC)[:, 1:], "", "twelve numbers"),
        (orbit(ARC, source=8), "", "source lies inside"),
        (spoilt(5, 500), "", "sees nothing"),
        (spoilt(np.s_[3:6], 3 * orbit(ARC)[:, :3]), "", "behind the source"),
        (spoilt(np.s_[9:], orbit(ARC)[:, 6:9]), "", "span no detector"),
        (orbit(ARC), "--method fbp", "no filter applies"),
        (orbit(ARC), "--source-origin 50", "leave out --source-origin"),
        (orbit(ARC), "--projector line", "--projector linear"),
        (None, f"{ON_ARC} --lamino-angle 90", "between -90 and 90"),
        (None, f"{ON_ARC} --source-origin 10 --pixel-size 1", "would pass through the image"),
        (None, f"{ON_ARC} --center-row 400", "sees nothing"),
        (None, "--angles 0:120:41 --geometry cone", "--source-origin"),
    ],
)
def test_a_geometry_that_cannot_be_meant_is_refused_with_its_cause(ctrecon, vectors, flags, words):
    np.save("scan.npy", project(ellipsoids(24), orbit(ARC), (24, 24)))
    if vectors is not None:
        np.save("path.npy", vectors)
        flags += " --vectors path.npy"
    assert (
        words
        in ctrecon(
            f"reconstruct scan.npy {flags} --volume-shape 24x24x24 -o x.npy", status=2
        ).stderr
    )


def test_the_measured_cylinder_is_found_to_lie_on_its_side_and_to_be_positive(run, test_data):
    frames = ct.read_scan(test_data / "cone_cylinder", "0:358:180", data="counts").sinogram
    np.save("scan.npy", frames[:61].reshape(61, 35, 5, 35, 5).mean((2, 4)))
    beam = "--geometry cone --source-origin 308.7 --source-detector 457.7 --detector-spacing 3.7"
    _, report = run(f"scan.npy {beam} --angles 0:120:61 --data counts --method sirt")
    assert abs(report["alignment"]["axis_rotation"]) == pytest.approx(90, abs=2)
    assert report["settings"]["bounds"] == "0:inf"
