"""HDF5, NeXus and HyperSpy files, laid out as their specifications say."""

import json
import os
import resource
import subprocess
import warnings
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np
import pytest
from ctrecon import InputError, read_scan
from ramp_scan import FRAMES, TILTS, A

pytestmark = [
    pytest.mark.usefixtures("ctrecon"),
    pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning"),
]


def save_h5(path, arrays, attributes=()):
    with h5py.File(path, "w") as file:
        file.update(arrays)
        for name, values in dict(attributes).items():
            (file[name] if name in file else file.create_group(name)).attrs.update(values)


def warnings_of(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_scan(*arguments, **options)
    return " ".join(str(warning.message) for warning in caught)


def save_virtual(parts, frames=FRAMES):
    layout = h5py.VirtualLayout(frames.shape, "f4")
    for number, part in enumerate(parts):
        save_h5(f"part{number}.h5", {"data": frames[part]})
        layout[part] = h5py.VirtualSource(f"part{number}.h5", "data", frames[part].shape)
    with h5py.File("scan.h5", "w") as file:
        file.create_virtual_dataset("exchange/data", layout)


HALVES = [np.s_[:6], np.s_[6:]]


@pytest.mark.parametrize("parts", [HALVES, [np.s_[::2], np.s_[1::2]], [np.s_[:, :2], np.s_[:, 2:]]])
def test_a_virtual_dataset_is_read_also_through_a_symbolic_link(parts):
    save_virtual(parts)
    Path("elsewhere").mkdir()
    Path("elsewhere/link.h5").symlink_to("../scan.h5")
    os.chdir("elsewhere")
    assert np.array_equal(read_scan("link.h5", A).sinogram, FRAMES)


def leave_chunks_unwritten():
    with h5py.File("part1.h5", "w") as file:
        file.create_dataset("data", (6, 5, 7), "f4", chunks=(1, 5, 7))[:4] = 1


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda: os.remove("part1.h5"), "part1.h5, which is missing"),
        (lambda: os.truncate("part1.h5", 2100), "part1.h5, which does not open .truncated"),
        (lambda: save_h5("part1.h5", {"other": FRAMES}), "data does not open"),
        (lambda: save_h5("part1.h5", {"data": FRAMES[:4]}), "is only 4 x 5 x 7"),
        (leave_chunks_unwritten, "not all of its values were written"),
        (lambda: save_virtual(HALVES[:1]), "no source gives 6 of its 12 frames"),
    ],
)
def test_nothing_that_a_virtual_dataset_lacks_reads_as_zeros(spoil, words):
    save_virtual(HALVES)
    spoil()
    with pytest.raises(InputError, match=words):
        read_scan("scan.h5", A)


def test_numbered_sources_are_checked_and_no_output_replaces_one(ctrecon):
    for view, frame in enumerate(FRAMES):
        save_h5(f"part{view}.h5", {"data": frame})
    endless = h5py.h5s.create_simple(FRAMES.shape, (h5py.h5s.UNLIMITED, 5, 7))
    endless.select_hyperslab((0, 0, 0), (h5py.h5s.UNLIMITED, 1, 1), block=(1, 5, 7))
    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    creation.set_virtual(endless, b"part%b.h5", b"data", h5py.h5s.create_simple((5, 7)))
    with h5py.File("scan.h5", "w") as file:
        h5py.h5d.create(file.id, b"data", h5py.h5t.NATIVE_FLOAT, endless, creation)
    assert np.array_equal(read_scan("scan.h5", A).sinogram, FRAMES)
    assert "one of the inputs" in ctrecon(f"reconstruct scan.h5 --angles {A} -o part3.h5", 2).stderr
    with h5py.File("part3.h5", "w") as file:
        file.create_dataset("data", (5, 7), "f4", chunks=True)
    with pytest.raises(InputError, match=r"part3\.h5, at data: .* not all"):
        read_scan("scan.h5", A)


def test_a_source_may_have_unwritten_frames_that_are_not_used():
    with h5py.File("part.h5", "w") as file:
        file.create_dataset("data", (20, 5, 7), "f4", chunks=(1, 5, 7))[:12] = FRAMES
    layout = h5py.VirtualLayout(FRAMES.shape, "f4")
    layout[:] = h5py.VirtualSource("part.h5", "data", (20, 5, 7))[:12]
    with h5py.File("scan.h5", "w") as file:
        file.create_virtual_dataset("data", layout)
    assert np.array_equal(read_scan("scan.h5", A).sinogram, FRAMES)


def test_gaps_between_a_detectors_modules_are_left_out(run):
    save_virtual([np.s_[:, :2], np.s_[:, 3:]])
    assert "no source gives 84 of its 420 values" in warnings_of("scan.h5", A)
    expected = FRAMES.copy()
    expected[:, 2] = np.nan
    assert np.array_equal(read_scan("scan.h5", A).sinogram, expected, equal_nan=True)
    save_virtual([np.s_[:, :, :3], np.s_[:, :, 4:]])
    np.save("masked.npy", np.where(np.arange(7) == 3, np.nan, FRAMES))
    job = f"--angles {A} --method sirt --iterations 3 --slices 2:4"
    assert np.array_equal(run(f"scan.h5 {job}", 3)[0], run(f"masked.npy {job}", 3)[0])


@pytest.mark.parametrize(
    "packing",
    [{"compression": "lzf"}, hdf5plugin.Blosc(), hdf5plugin.LZ4(), hdf5plugin.Bitshuffle()],
)
def test_the_usual_filters_work_whatever_the_plugin_path(ctrecon, monkeypatch, packing):
    frames = np.resize(np.arange(48, dtype="f4"), (12, 40, 48))
    with h5py.File("scan.h5", "w") as file:
        file.create_dataset("data", data=frames, **packing)
    np.save("plain.npy", frames)
    monkeypatch.setenv("HDF5_PLUGIN_PATH", os.getcwd())
    assert json.loads(ctrecon("compare scan.h5 plain.npy --json").stdout)["rmse"] == 0


@pytest.mark.parametrize("source", ["scan.h5", "part*.h5", "links.h5"])
def test_more_files_than_may_be_open_are_read(program, source):
    frames = np.random.default_rng(0).random((80, 16, 16), "f4")
    save_virtual([np.s_[view : view + 1] for view in range(80)], frames)
    links = {f"all/{view}": h5py.ExternalLink(f"part{view}.h5", "data") for view in range(80)}
    save_h5("links.h5", links | {"exchange/data": h5py.ExternalLink("scan.h5", "exchange/data")})
    np.save("plain.npy", frames)
    for name, limit in (("plain.npy", 1024), (source, 32)):
        subprocess.run(
            [
                program,
                "reconstruct",
                name,
                "--angles",
                "0:158:80",
                "--method",
                "fbp",
                "-o",
                f"{limit}.npy",
            ],
            preexec_fn=lambda limit=limit: resource.setrlimit(
                resource.RLIMIT_NOFILE, (limit, limit)
            ),
            check=True,
        )
    assert np.array_equal(np.load("32.npy"), np.load("1024.npy"))


@pytest.mark.parametrize("axes", ["y:theta:x", "x:y:theta", "theta:x:y"])
def test_the_axes_attribute_gives_the_order(axes):
    cube = np.random.default_rng(0).random((12, 12, 12), "f4")
    stored = cube.transpose([["theta", "y", "x"].index(name) for name in axes.split(":")])
    save_h5(
        "scan.h5",
        {"exchange/data": stored, "exchange/theta": TILTS},
        {"exchange/data": {"axes": axes}},
    )
    assert np.array_equal(read_scan("scan.h5").sinogram, cube)


def test_stated_levels_replace_placeholders_but_not_measured_frames():
    arrays = {"exchange/data": FRAMES, "exchange/data_white": 0 * FRAMES[:1]}
    levels = {"process/dark_field_value": [100], "process/flat_field_value": [900]}
    save_h5("scan.h5", arrays | levels | {"exchange/data_dark": 0 * FRAMES[:1]})
    scan = read_scan("scan.h5", A)
    assert np.all(scan.dark == 100) and np.all(scan.flat == 900)
    save_h5(
        "scan.h5", arrays | {"process/dark_field_value": [100], "exchange/data_dark": FRAMES[:2]}
    )
    assert np.array_equal(read_scan("scan.h5", A).dark, FRAMES[:2])
    assert "dark fields but no flat field" in warnings_of("scan.h5", A)


@pytest.mark.parametrize("name", ["img_bkg", "refHST", "background", "I0"])
def test_flats_have_other_names_too(name):
    save_h5("scan.h5", {"tomo": FRAMES, name: FRAMES[:3], "img_dark": FRAMES[:2], "angle": TILTS})
    assert np.array_equal(read_scan("scan.h5").flat, FRAMES[:3])


def save_nxtomo(arrays, attributes):
    frames = {
        "e/instrument/detector/data": FRAMES,
        "e/instrument/detector/image_key": [2, 1] + [0] * 10,
    }
    save_h5("scan.nx", frames | {"e/sample/rotation_angle": TILTS} | arrays, attributes)


@pytest.mark.parametrize(
    ("system", "entry", "value", "axes"),
    [
        ("McStas", "transformations/ry", 180, 2),
        ("McStas", "transformations/rx", 180, 1),
        ("McStas", "transformations/rz", 180, (1, 2)),
        ("McStas", "transformations/ry", 0, ()),
        ("", "transformations/rz", 180, 2),
        ("", "transformations/ry", 180, 1),
        ("", "x_flipped", True, 2),
    ],
)
def test_a_detectors_flips_are_undone_as_nxtomo_means_them(system, entry, value, axes):
    save_nxtomo(
        {f"e/instrument/detector/{entry}": value}, {"e": {"NeXus_Coordinate_System": system}}
    )
    scan = read_scan("scan.nx")
    assert np.array_equal(
        np.concatenate([scan.dark, scan.flat, scan.sinogram]), np.flip(FRAMES, axes)
    )


def test_the_samples_pixel_counts_and_may_be_oblong():
    sizes = {
        "e/instrument/detector/x_pixel_size": 6.5,
        "e/sample/x_pixel_size": 0.65,
        "e/sample/y_pixel_size": 1300,
    }
    save_nxtomo(sizes, {name: {"units": "nm" if "y_" in name else "µm"} for name in sizes})
    scan = read_scan("scan.nx")
    assert (scan.options["detector_spacing"], scan.options["row_spacing"]) == pytest.approx(
        (0.65, 1.3)
    )
    assert scan.length_unit == "um"


def test_hyperspys_axes_give_the_angles_and_the_pixel():
    axes = [("Tilt", -55, 10, "degrees"), ("y", 0, 3, "nm"), ("x", 0, 1.5, "nm")]
    keys = "name", "offset", "scale", "units"
    groups = {
        f"Experiments/s/axis-{i}": dict(zip(keys, axis, strict=True)) for i, axis in enumerate(axes)
    }
    save_h5(
        "scan.hspy",
        {"Experiments/s/data": FRAMES, "Experiments/s/metadata/shifts": np.ones((12, 2))},
        groups,
    )
    scan = read_scan("scan.hspy")
    assert scan.angles == pytest.approx(TILTS)
    assert (scan.options["detector_spacing"], scan.options["row_spacing"], scan.length_unit) == (
        1.5,
        3,
        "nm",
    )


def test_external_storage_must_hold_all_values_and_is_an_input(ctrecon):
    half = FRAMES.nbytes // 2
    with h5py.File("scan.h5", "w") as file:
        parts = [("a.raw", 16, half), ("b.dat", 0, h5py.h5f.UNLIMITED)]
        file.create_dataset("data", data=FRAMES, external=parts)
    assert np.array_equal(read_scan("scan.h5", A).sinogram, FRAMES)
    job = f"reconstruct scan.h5 --angles {A} --slices 0:1 -o b.dat"
    assert "one of the inputs" in ctrecon(job, 2).stderr
    for name in ("b.dat", "a.raw"):
        os.truncate(name, half - 4)
        with pytest.raises(InputError, match=f"{name}, which is truncated"):
            read_scan("scan.h5", A)


def test_a_virtual_dataset_may_grow_with_its_source():
    endless = (h5py.h5s.UNLIMITED, 5, 7)
    with h5py.File("part.h5", "w") as file:
        file.create_dataset("data", data=FRAMES, maxshape=(None, 5, 7))
    space = h5py.h5s.create_simple(FRAMES.shape, endless)
    space.select_hyperslab((0, 0, 0), (h5py.h5s.UNLIMITED, 1, 1), block=(1, 5, 7))
    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    creation.set_virtual(space, b"part.h5", b"data", space)
    with h5py.File("scan.h5", "w") as file:
        h5py.h5d.create(file.id, b"data", h5py.h5t.NATIVE_FLOAT, space, creation)
    assert np.array_equal(read_scan("scan.h5", A).sinogram, FRAMES)


@pytest.mark.parametrize("source", ["part0.h5", "scan.h5", "link.h5"])
def test_a_file_that_is_open_for_swmr_writing_is_read(ctrecon, source):
    save_virtual([np.s_[:]])
    save_h5("link.h5", {"data": h5py.ExternalLink("part0.h5", "data")})
    np.save("plain.npy", FRAMES)
    with h5py.File("part0.h5", "w", libver=("v110", "v110")) as file:
        data = file.create_dataset("data", (0, 5, 7), "f4", maxshape=(None, 5, 7), chunks=(1, 5, 7))
        file.flush()
        assert "open for writing" in ctrecon("info part0.h5", 2).stderr
        file.swmr_mode = True
        data.resize(12, axis=0)
        data[:] = FRAMES
        data.flush()
        assert json.loads(ctrecon(f"compare {source} plain.npy --json").stdout)["rmse"] == 0
        assert "still being written" in warnings_of(source, A)
        Path("cut.h5").write_bytes(Path("part0.h5").read_bytes()[:-60])
    ctrecon("compare cut.h5 plain.npy", 2)


def test_bitshuffle_with_zstd_is_read_right_or_refused(program, ctrecon, monkeypatch):
    frames = np.resize(np.arange(48, dtype="u2"), (12, 40, 48))
    with h5py.File("scan.h5", "w") as file:
        file.create_dataset("data", data=frames, **hdf5plugin.Bitshuffle(cname="zstd"))
    np.save("plain.npy", frames)
    compare = "compare scan.h5 plain.npy --json"
    monkeypatch.delenv("HDF5_PLUGIN_PATH", raising=False)
    done = subprocess.run([program, *compare.split()], capture_output=True, text=True, check=False)
    assert "lacks zstd" in done.stderr if done.returncode else json.loads(done.stdout)["rmse"] == 0
    monkeypatch.setenv("HDF5_PLUGIN_PATH", hdf5plugin.PLUGIN_PATH)
    assert json.loads(ctrecon(compare).stdout)["rmse"] == 0
