"""Files from other programs go in, and other programs read what comes out."""

import json
import os
import resource
import signal
import subprocess
from pathlib import Path

import h5py
import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import scipy.io
import SimpleITK
import tifffile
from PIL import Image
from skimage.transform import radon

VIEWS, SLICES, BINS = 60, 3, 40
ANGLES = np.arange(VIEWS) * 3.0
FAST = "--method fbp --quiet"
GIVEN = f"--angles 0:177:{VIEWS} {FAST}"


def letter_f():
    image = np.zeros((BINS, BINS))
    image[8:28, 10:14] = image[8:12, 10:26] = image[16:20, 10:22] = 1
    return image


def sinogram():
    """Whole numbers below 256, which every type holds exactly."""
    return np.rint(8 * radon(letter_f(), ANGLES).T).astype(np.float32)


def stack():
    return np.stack([sinogram() * (index + 1) for index in range(SLICES)], axis=1)


def save_hdf5(path, values, **options):
    with h5py.File(path, "w") as file:
        file.create_dataset("any/where", data=values, **options)


def save_matlab73(path, values):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("s/sino", data=values.T).attrs["MATLAB_class"] = np.bytes_("single")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_itk(path, values, compress=False):
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(values), path, compress)


def save_nifti(path, values):
    nibabel.save(nibabel.Nifti1Image(values.T, np.eye(4)), path)


def save_tiff(path, values, **options):
    tifffile.imwrite(path, values, photometric="minisblack", **options)


STACK_WRITERS = {
    "plain.npy": np.save,
    "fortran.npy": lambda p, a: np.save(p, np.asfortranarray(a.astype(">f8"))),
    "half.npy": lambda p, a: np.save(p, a.astype("f2")),
    "long.npy": lambda p, a: np.save(p, a.astype(np.longdouble)),
    "integers.npy": lambda p, a: np.save(p, a.astype(">i8")),
    "plain.npz": lambda p, a: np.savez(p, a, note="text"),
    "packed.npz": lambda p, a: np.savez_compressed(p, a=np.asfortranarray(a)),
    "plain.tif": save_tiff,
    "big.tif": lambda p, a: save_tiff(p, a.astype("u2"), bigtiff=True, byteorder=">"),
    "packed.tif": lambda p, a: save_tiff(p, a.astype("i2"), compression="zlib", predictor=True),
    "tiled.tif": lambda p, a: save_tiff(p, a, tile=(16, 16)),
    "imagej.tif": lambda p, a: tifffile.imwrite(p, a, imagej=True, truncate=True, byteorder=">"),
    "plain.h5": save_hdf5,
    "packed.h5": lambda p, a: save_hdf5(p, a.astype(">u2"), compression="gzip", shuffle=True),
    "v5.mat": lambda p, a: scipy.io.savemat(p, {"a": a}),
    "struct.mat": lambda p, a: scipy.io.savemat(p, {"s": {"t": {"a": a}}}, do_compression=True),
    "v73.mat": save_matlab73,
    "plain.mrc": mrcfile.write,
    "big.mrc": lambda p, a: mrcfile.write(p, a.astype(">i2")),
    "plain.mha": save_itk,
    "packed.mha": lambda p, a: save_itk(p, a, True),
    "detached.mhd": save_itk,
    "plain.nrrd": lambda p, a: nrrd.write(p, a.T, {"encoding": "raw"}),
    "packed.nrrd": lambda p, a: nrrd.write(p, a.T),
    "plain.nii": save_nifti,
    "packed.nii.gz": save_nifti,
}
SINOGRAM_WRITERS = {
    "v4.mat": lambda p, a: scipy.io.savemat(p, {"a": a}, format="4"),
    "grey.png": lambda p, a: Image.fromarray(a.astype("u1")).save(p),
    "deep.png": lambda p, a: Image.fromarray(a.astype("u2")).save(p),
    "equal-channels.png": lambda p, a: Image.fromarray(a.astype("u1")).convert("RGBA").save(p),
    "lzw.tif": lambda p, a: Image.fromarray(a).save(p, compression="tiff_lzw"),
    "commas.csv": lambda p, a: np.savetxt(p, a, delimiter=","),
    "spaces.txt": lambda p, a: np.savetxt(p, a, header="a sinogram"),
}
WRITERS = STACK_WRITERS | SINOGRAM_WRITERS


def save(name):
    values = stack() if name in STACK_WRITERS else sinogram()
    WRITERS[name](name, values)
    return values


def run_limited(program, arguments, limit, amount):
    def set_limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(limit, (amount, amount))

    words = [program, *arguments.split(), "--threads", "1"]
    return subprocess.run(words, capture_output=True, text=True, preexec_fn=set_limit, check=False)


def assert_refused_within_a_gigabyte(program, name):
    command = f"reconstruct {name} {GIVEN} -o out.npy"
    done = run_limited(program, command, resource.RLIMIT_AS, 1 << 30)
    assert done.returncode == 2, done.stderr
    assert len(done.stderr.splitlines()) == 1, done.stderr
    assert not Path("out.npy").exists()


@pytest.mark.parametrize("writers", [STACK_WRITERS, SINOGRAM_WRITERS], ids=["stack", "sinogram"])
def test_one_scan_gives_one_image_in_every_format(ctrecon, writers):
    images = {}
    for name in writers:
        values = save(name)
        ctrecon(f"reconstruct {name} {GIVEN} -o image.npy")
        images[name] = np.load("image.npy")
    values.astype(">u2").tofile("scan.raw")
    shape = "x".join(map(str, values.shape))
    ctrecon(f"reconstruct scan.raw --raw-shape {shape} --raw-type uint16be {GIVEN} -o image.npy")
    for name, image in images.items():
        np.testing.assert_array_equal(image, np.load("image.npy"), name)


@pytest.mark.usefixtures("ctrecon")
@pytest.mark.parametrize("name", WRITERS)
def test_a_truncated_file_is_refused_in_one_line(program, name):
    save(name)
    holder = name.replace(".mhd", ".raw")
    size = Path(holder).stat().st_size
    # The last bytes of a TIFF file may be a description that nothing needs.
    for length in (size * 9 // 10, size // 2, 20):
        os.truncate(holder, length)
        assert_refused_within_a_gigabyte(program, name)


@pytest.mark.usefixtures("ctrecon")
def test_a_header_that_claims_too_much_is_refused(program):
    def patched(name, old, new):
        save(name)
        contents = Path(name).read_bytes()
        assert old in contents
        Path(name).write_bytes(contents.replace(old, new, 1))
        return name

    def words(kind, *numbers):
        return np.array(numbers, kind).tobytes()

    with h5py.File("unwritten.h5", "w") as file:
        file.create_dataset("a", (VIEWS, 30000, 30000), "f4", chunks=(1, 100, 100))
    for name in [
        "unwritten.h5",
        patched("plain.npy", b"3, 40), }        ", b"30000, 40000), } "),
        patched("plain.mrc", words("i4", 40, 3), words("i4", 40000, 30000)),
        patched("plain.mha", b"40 3 60", b"40000 30000 60"),
        patched("packed.nrrd", b"40 3 60", b"40000 30000 60"),
        patched("plain.nii", words("i2", 40, 3, 60), words("i2", 30000, 30000, 60)),
        patched("v5.mat", words("i4", 60, 3, 40), words("i4", 60, 30000, 40000)),
        patched("v5.mat", words("i4", 60, 3, 40), words("i4", 60, 3, 41)),
        patched("plain.tif", words("u4", 1, 40), words("u4", 1, 4000000)),
    ]:
        assert_refused_within_a_gigabyte(program, name)


def read_tiff(path):
    with tifffile.TiffFile(path) as file:
        pixels, per_units = file.pages[0].tags["XResolution"].value
        return file.asarray(), per_units / pixels


def read_hdf5(path):
    with h5py.File(path) as file:
        return file["image"][()], file["image"].attrs["spacing"][-1]


def read_mrc(path):
    assert mrcfile.validate(path)
    with mrcfile.open(path) as file:
        return file.data.copy(), file.voxel_size.x


def read_matlab(path):
    variables = scipy.io.loadmat(path)
    return variables["image"], variables["spacing"][0, -1]


def read_metaimage(path):
    image = SimpleITK.ReadImage(path)
    return SimpleITK.GetArrayFromImage(image), image.GetSpacing()[0]


def read_nrrd(path):
    values, header = nrrd.read(path, index_order="C")
    return values, header["space directions"][0][0]


def read_nifti(path):
    image = nibabel.load(path)
    return image.get_fdata().T, image.header.get_zooms()[0]


READERS = {
    "npy": lambda path: (np.load(path), None),
    "tif": read_tiff,
    "h5": read_hdf5,
    "mrc": read_mrc,
    "mat": read_matlab,
    "mha": read_metaimage,
    "mhd": read_metaimage,
    "nrrd": read_nrrd,
    "nhdr": read_nrrd,
    "nii": read_nifti,
    "nii.gz": read_nifti,
    "png": lambda path: (np.asarray(Image.open(path)), None),
    "csv": lambda path: (np.loadtxt(path, delimiter=","), None),
}


@pytest.mark.parametrize("extension", READERS)
def test_an_off_centre_letter_keeps_its_orientation_and_spacing(ctrecon, extension):
    flat = extension in ("png", "csv")
    for scan in [sinogram()] if flat else [sinogram(), stack()[:, :2], stack()]:
        np.save("scan.npy", scan)
        flags = f"{GIVEN} --convention skimage --layout views-first --detector-spacing 0.25"
        ctrecon(f"reconstruct scan.npy {flags} -o image.{extension}")
        values, spacing = READERS[extension](f"image.{extension}")
        assert values.shape == (*scan.shape[1:-1], BINS, BINS)
        slices = values.reshape(-1, BINS, BINS)
        for image in slices:
            assert np.corrcoef(image.ravel(), letter_f().ravel())[0, 1] > 0.95
        np.testing.assert_allclose(
            slices.sum((1, 2)) / slices[0].sum(), 1 + np.arange(len(slices)), 1e-3
        )
        assert spacing is None or spacing == pytest.approx(0.25)


@pytest.mark.parametrize("extension", READERS)
def test_a_failed_write_keeps_the_earlier_file(ctrecon, program, extension):
    np.save("scan.npy", sinogram())
    command = f"reconstruct scan.npy {GIVEN} -o image.{extension}"
    ctrecon(command)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    largest = max(len(contents) for path, contents in before.items() if path.name != "scan.npy")
    for limit in (100, largest - 10):
        done = run_limited(program, command, resource.RLIMIT_FSIZE, limit)
        assert done.returncode == 1, done.stderr
        assert len(done.stderr.splitlines()) == 1
        assert f"image.{extension}" in done.stderr
        assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_preview_shows_tiny_values_in_an_ordinary_viewer(ctrecon):
    tifffile.imwrite("scan.tif", sinogram() * 1e-4)
    ctrecon(f"reconstruct scan.tif {GIVEN} -o image.tif --preview image.png")
    preview = Image.open("image.png")
    assert preview.mode == "L"
    grey = np.asarray(preview)
    assert grey[letter_f() > 0].mean() > grey[letter_f() == 0].mean() + 100


def test_nxtomo_frames_are_sorted_by_their_keys(ctrecon):
    counts = 100 + 1000 * np.exp(-stack() / 400)
    dark, flat = np.full_like(counts[:2], 100), np.full_like(counts[:2], 1100)
    with h5py.File("frames.h5", "w") as file:
        file["frames"] = np.concatenate([dark, flat, counts[:30], flat * 9, counts[30:], flat])
    keys = np.repeat([2, 1, 0, 3, 0, 1], [2, 2, 30, 2, 30, 2])
    with h5py.File("scan.nxs", "w") as file:
        file["entry/instrument/detector/data"] = h5py.ExternalLink("frames.h5", "/frames")
        file["entry/instrument/detector/image_key"] = keys
        file["entry/data/data"] = h5py.SoftLink("/entry/instrument/detector/data")
        file["entry/data/loop"] = h5py.SoftLink("/entry")
        file["entry/sample/rotation_angle"] = np.radians(3.0 * (np.cumsum(keys == 0) - 1))
        file["entry/sample/rotation_angle"].attrs["units"] = "rad"
    np.savez("scan.npz", counts=counts, flats=flat, darks=dark, theta=ANGLES)
    ctrecon(f"reconstruct scan.nxs {FAST} -o nexus.npy")
    ctrecon(f"reconstruct scan.npz {FAST} -o plain.npy")
    np.testing.assert_allclose(np.load("nexus.npy"), np.load("plain.npy"), atol=1e-6)
    assert "inputs" in ctrecon(f"reconstruct scan.nxs {FAST} -o frames.h5", status=2).stderr
    Path("frames.h5").unlink()
    assert "frames.h5" in ctrecon("info scan.nxs", status=2).stderr


def test_info_lists_the_candidates_and_then_the_flags_still_needed(ctrecon):
    def info(flags=""):
        return json.loads(ctrecon(f"info scan.mat --json {flags}").stdout)

    scipy.io.savemat("scan.mat", {"first": sinogram().T, "second": sinogram()})
    assert [array["name"] for array in info()["arrays"]] == ["first", "second"]
    assert [need["flag"] for need in info()["missing"]] == ["--dataset"]
    assert [need["flag"] for need in info("--dataset first")["missing"]] == ["--angles"]
    assert "--angles" in ctrecon("info scan.mat --dataset first").stdout
    found = info("--dataset first --angles 0:118:60")
    assert (found["views"], found["bins"], found["missing"]) == (VIEWS, BINS, [])
    assert (found["arc"], found["missing_wedge"]) == pytest.approx((118, 60))


def read_matlab_array(path):
    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            arrays = [item[()].T for item in file.values() if isinstance(item, h5py.Dataset)]
    else:
        arrays = [value for name, value in scipy.io.loadmat(path).items() if name[0] != "_"]
    largest = max(arrays, key=np.size)
    return largest[largest.dtype.names[0]][0, 0] if largest.dtype.names else largest


SAMPLE_READERS = {
    ".mat": read_matlab_array,
    ".mha": lambda path: read_metaimage(path)[0],
    ".mhd": lambda path: read_metaimage(path)[0],
    ".map": mrcfile.read,
    ".npy": np.load,
    ".npz": lambda path: np.load(path)["arr_0"],
    ".nrrd": lambda path: nrrd.read(str(path), index_order="C")[0],
    ".nhdr": lambda path: nrrd.read(str(path), index_order="C")[0],
    ".tif": tifffile.imread,
}
# The samples that hold no one real image, with what the refusal must say.
REFUSALS = {
    "testcell": "cell",
    "testcomplex": "complex",
    "testsparse": "sparse",
    "multipage_rgb": "colour",
    "BallBinary30x30x30_bz2": "bzip2",
    "testfile1.": "several",
    "testfile2.": "array of structs",
    "testfile16": "no array of 2 or 3 axes",
    "python3": "2 or 3 axes",
    "win64python2": "2 or 3 axes",
    "test1d": "2 or 3 axes",
    "test_customFields": "2 or 3 axes",
}


def test_samples_from_other_programs_give_their_values_or_a_clear_refusal(ctrecon, test_data):
    samples = [path for path in sorted(test_data.glob("formats/*/*")) if path.suffix != ".raw"]
    assert samples
    for path in samples:
        cause = next((why for name, why in REFUSALS.items() if path.name.startswith(name)), None)
        if cause:
            assert cause in ctrecon(f"compare {path} {path}", status=2).stderr.split(path.name)[-1]
            continue
        expected = SAMPLE_READERS[path.suffix](path)
        np.save("expected.npy", expected.squeeze() if expected.ndim > 3 else expected)
        assert json.loads(ctrecon(f"compare {path} expected.npy --json").stdout)["rmse"] == 0, path
