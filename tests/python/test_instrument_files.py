"""Files laid out as their specifications say, with the values that their writers were given."""

import json
import os
import resource
import subprocess
import sys
import warnings
from pathlib import Path

import h5py
import hdf5plugin
import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
from ctrecon import InputError, read_scan

pytestmark = [
    pytest.mark.usefixtures("ctrecon"),
    pytest.mark.filterwarnings("ignore::ctrecon.ScanWarning"),
]
FRAMES = np.arange(1, 12 * 5 * 7 + 1, dtype=np.float32).reshape(12, 5, 7) + 0.5
TILTS = np.linspace(-55, 55, 12)
A = "-55:55:12"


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


def test_gaps_between_a_detectors_modules_are_warned_of():
    save_virtual([np.s_[:, :2], np.s_[:, 3:]])
    assert "no source gives 84 of its 420 values" in warnings_of("scan.h5", A)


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


def test_imagejs_calibrations_are_applied():
    stored = FRAMES.astype("u2")
    metadata = {
        "axes": "ZYX",
        "cf": 1,
        "c0": -3,
        "c1": 0.5,
        "c2": 0.25,
        "unit": "micron",
        "yunit": "nm",
    }
    tifffile.imwrite("scan.tif", stored, imagej=True, resolution=(2, 1 / 1500), metadata=metadata)
    scan = read_scan("scan.tif", A)
    assert scan.sinogram == pytest.approx(-3 + 0.5 * stored + 0.25 * stored.astype(float) ** 2)
    assert (scan.options["detector_spacing"], scan.options["row_spacing"]) == pytest.approx(
        (0.5, 1.5)
    )
    tifffile.imwrite("scan.tif", stored, imagej=True, metadata=metadata | {"cf": 7})
    with pytest.raises(InputError, match="function number 7"):
        read_scan("scan.tif", A)


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize(
    "options", [{}, {"compression": "zlib", "rowsperstrip": 2}, {"tile": (16, 16)}]
)
def test_frames_that_were_stored_as_colour_planes_are_frames(count, options):
    tifffile.imwrite(
        "flats.tif", FRAMES[:count], photometric="rgb", planarconfig="separate", **options
    )
    tifffile.imwrite("scan.tif", FRAMES, truncate=True)
    scan = read_scan("scan.tif", A, flat="flats.tif")
    assert np.array_equal(scan.flat, FRAMES[:count]) and np.array_equal(scan.sinogram, FRAMES)


@pytest.mark.parametrize(
    ("name", "order"), [("scan.nii", "<"), ("scan.nii.gz", "<"), ("scan.nii", ">")]
)
def test_nifti_2_reads_as_with_nibabel(name, order):
    image = nibabel.Nifti2Image(
        FRAMES.T, np.diag([0.5, 0.5, 1, 1]), nibabel.Nifti2Header(endianness=order)
    )
    image.set_data_dtype("i2")
    image.header.set_xyzt_units("micron")
    nibabel.save(image, name)
    scan = read_scan(name, A)
    assert scan.sinogram == pytest.approx(nibabel.load(name).get_fdata().T)
    assert (scan.options["detector_spacing"], scan.length_unit) == (pytest.approx(0.0005), "mm")


def test_nrrds_units_are_those_of_each_axis():
    header = {
        "space dimension": 3,
        "space directions": np.diag([0.5, 750, 1]),
        "space units": ["um", "nm", "um"],
    }
    nrrd.write("scan.nrrd", FRAMES.T, header)
    scan = read_scan("scan.nrrd", A)
    assert (scan.options["detector_spacing"], scan.options["row_spacing"], scan.length_unit) == (
        0.5,
        0.75,
        "um",
    )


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


def test_threads_that_read_at_once_leave_the_output_on(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    nrrd.write("scan.nrrd", np.zeros((64, 64, 12), "f4"))
    script = f"""
import concurrent.futures, ctrecon
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    list(pool.map(lambda _: ctrecon.read_scan("scan.nrrd", "{A}"), range(300)))
print("heard")"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "heard\n"
