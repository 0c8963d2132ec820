"""A letter F off the axis, scanned in closed form and saved as each lab scanner does."""

import struct
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import SimpleITK
import tifffile
from scipy.spatial.transform import Rotation

SOD, SDD, PITCH, ROWS, COLS, VIEWS = 80.0, 200.0, 0.75, 36, 64, 90
VOXEL, VALUE, STEP = PITCH * SOD / SDD, 0.2, 360 / VIEWS
AXIS, CENTRAL_ROW = 34.25, 19.5
# The stem and two arms, from corner to corner in mm. Each reaches other heights.
LETTER = np.array(
    [
        [(-4.5, -3.6, -2.4), (-2.4, 6.0, 1.2)],
        [(-2.4, 3.9, -2.4), (3.0, 6.0, 0.0)],
        [(-2.4, 0.0, -1.2), (1.2, 1.8, 1.2)],
    ]
)


def through_letter(source, pixels):
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = (LETTER[:, :, None, None] - source) / (pixels - source)
    inside = crossings.max(1).min(-1) - crossings.min(1).max(-1)
    return VALUE * np.maximum(inside, 0).sum(0) * np.linalg.norm(pixels - source, axis=-1)


def depths(degrees, axis=AXIS, central_row=CENTRAL_ROW, lamino=0):
    """With ASTRA's cone geometry, at its angles. `axis` and `central_row` may vary by view."""
    views = []
    for angle, column, row in np.broadcast(degrees, axis, central_row):
        turn = Rotation.from_euler("xz", [lamino, angle], degrees=True).as_matrix().T
        down, across = np.mgrid[: 2 * ROWS, : 2 * COLS] / 2 - 0.25
        place = [(across - column) * PITCH, np.full_like(down, SDD - SOD), (down - row) * PITCH]
        views.append(through_letter(np.array([0, -SOD, 0]) @ turn, np.stack(place, -1) @ turn))
    return np.reshape(views, (-1, ROWS, 2, COLS, 2)).mean((2, 4))


def letter_on(shape):
    """In ASTRA's coordinates, with z along the frames' rows as they are stored."""
    slices, rows, cols = ((np.arange(count) - (count - 1) / 2) * VOXEL for count in shape)
    z, y, x = np.meshgrid(slices, -rows, cols, indexing="ij")
    points = np.stack([x, y, z], -1)
    return sum(((points > low) & (points < high)).all(-1) for low, high in LETTER) * VALUE


def save_frames(pattern, first, frames):
    for number, frame in enumerate(frames, first):
        tifffile.imwrite(pattern.format(number), np.round(frame).astype(np.uint16))


def save_text(path, text):
    Path(path).write_text("".join(f"{line.strip()}\r\n" for line in text.strip().splitlines()))


def nikon(table=".ang", extra="", lamino=0):
    stage = np.arange(VIEWS + 1) * STEP + 3 * np.sin(np.arange(VIEWS + 1) / 5) * bool(table)
    offset = (AXIS - (COLS - 1) / 2) * PITCH
    save_text(
        "scan/F 1.xtekct",
        f"""[XTekCT]
        Name=F 1
        InputSeparator=_
        InputFolderName=
        SrcToObject={SOD:.3f}
        SrcToDetector={SDD:.3f}
        DetectorPixelsX={COLS}
        DetectorPixelsY={ROWS}
        DetectorPixelSizeX={PITCH}
        DetectorPixelSizeY={PITCH}
        DetectorOffsetY={(CENTRAL_ROW - (ROWS - 1) / 2) * PITCH}
        {extra or f"CentreOfRotationTop={offset}"}
        {"" if extra else f"CentreOfRotationBottom={offset}"}
        WhiteLevel=60000
        Projections={VIEWS}
        InitialAngle=20
        AngularStep={STEP}
        Units=mm""",
    )
    if table == ".ang":
        rows = [f"{number}: {angle:.4f}" for number, angle in enumerate(stage, 1)]
        save_text("scan/F 1.ang", "\n".join(["Proj\tAngle(deg)", *rows]))
    elif table:
        above = (
            f"Projections\tFrames\tExposure(ms)\n{VIEWS}\t1\t500\nProjection\tAngle(deg)\tTime(s)"
        )
        rows = [f"{i + 1}\t{angle:.3f}\t{i / 2}" for i, angle in enumerate(stage[:-1])]
        save_text(f"scan/F 1{table}", "\n".join([above, *rows]))
    save_frames("scan/F 1_{:04}.tif", 1, 60000 * np.exp(-depths(-20 - stage, lamino=lamino)))


def nikon_ctdata():
    nikon("_ctdata.txt", f"ObjectOffsetX={(AXIS - (COLS - 1) / 2) * VOXEL}")


def skyscan(direction="CC", line=ROWS - 0.5 - CENTRAL_ROW):
    text = f"""[System]
        Scanner=SkyScan1272
        [Acquisition]
        Filename Prefix=f_2
        Number Of Files=  {VIEWS + 1}
        Number Of Rows= {ROWS}
        Number Of Columns= {COLS}
        Optical Axis (line)=  {line}
        Camera to Source (mm)={SDD:.3f}
        Object to Source (mm)={SOD:.3f}
        Image Pixel Size (um)={1000 * VOXEL:.3f}
        Rotation Step (deg)={STEP:.3f}
        Rotation Direction={direction}
        Flat Field Correction=ON
        Scanning Trajectory=ROUND"""
    save_text("scan/f_2.log", text)
    save_text("scan/f_2_rec.log", f"{text}\n[Reconstruction]\nPixel Size (um)=1")
    angles = np.arange(VIEWS) * STEP * (1 if direction == "CC" else -1)
    save_frames("scan/f_2{:08}.tif", 0, 52000 * np.exp(-depths(angles)))
    tifffile.imwrite("scan/f_2_arc.tif", np.zeros((8, 8), np.uint16))


def skyscan_clockwise():
    skyscan("CW")


def skyscan_counting_from_the_top():
    skyscan(line=CENTRAL_ROW)


def waygate(tilt=0, lamino=0):
    save_text(
        "scan/part7.pca",
        f"""[Geometry]
        FDD={SDD:.8f}
        FOD={SOD:.8f}
        VoxelSizeX={VOXEL:.8f}
        CalibValue={AXIS - 31.5}
        cx=31.50000000
        cy={CENTRAL_ROW}
        Tilt={tilt}
        [CT]
        NumberImages={VIEWS}
        RotationSector=360.00000000
        [CalibValue]
        NumberImages=18
        [Image]
        DimX={COLS}
        DimY={ROWS}
        FreeRay=9000""",
    )
    frames = 9000 * np.exp(-depths(np.arange(VIEWS + 1) * STEP, lamino=lamino))
    save_frames("scan/part7{:05}.tif", 1, frames)
    tifffile.imwrite("scan/part7_Dark_3000.tif", np.full((ROWS, COLS), 500, np.uint16))


GAIN = 20000 + 3000 * np.random.default_rng(0).random((ROWS, COLS))


def flexray():
    save_text(
        "scan/scan settings.txt",
        f"""date: 01/02/2020; time: 10:11:12
        COR : {AXIS:.6f}
        VC : {CENTRAL_ROW:.6f}
        HC : {AXIS - 0.5:.6f}
        SDD : {SDD:.6f}
        SOD : {SOD:.6f}
        Binned pixel size : {PITCH:.6f}
        # projections: {VIEWS}
        Start angle : 0.000000
        Last angle : 360.000000""",
    )
    save_frames("scan/scan_{:06}.tif", 0, 900 + GAIN * np.exp(-depths(np.arange(VIEWS + 1) * STEP)))
    save_frames("scan/io{:06}.tif", 0, [900 + GAIN] * 2)
    save_frames("scan/di{:06}.tif", 0, [np.full_like(GAIN, 900)])


def save_ole(path, streams):
    with tempfile.TemporaryDirectory() as folder:
        for name, content in streams.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        groups = sorted({name.split("/")[0] for name in streams})
        command = ["gsf", "createole", Path(path).absolute(), *groups]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def zeiss_flat():
    whole = {"NoOfImages": 1, "ImageWidth": COLS, "ImageHeight": ROWS, "DataType": 10}
    streams = {f"ImageInfo/{name}": struct.pack("<i", value) for name, value in whole.items()}
    save_ole("flat.xrm", streams | {"ImageData1/Image1": np.float32(GAIN).tobytes()})


def zeiss(dither=4, kept=VIEWS + 30, axis=AXIS, center_shift=0, reference=GAIN):
    """More than a hundred views, which take two groups. libgsf writes the file."""
    views = VIEWS + 30
    stage = np.linspace(-180, 180, views, endpoint=False)
    across, down = np.random.default_rng(1).uniform(-dither, dither, (2, views))
    frames = GAIN * np.exp(-depths(-stage, axis - across, (ROWS - 1) / 2 - down))
    whole = {"NoOfImages": views, "ImageWidth": COLS, "ImageHeight": ROWS, "DataType": 5}
    whole |= {"XrayGeometry": 1, "AcquisitionMode": 0}
    reals = {
        "ImageInfo/Angles": stage,
        "ImageInfo/PixelSize": [1000 * VOXEL],
        "ImageInfo/StoRADistance": [-SOD] * views,
        "ImageInfo/DtoRADistance": [SDD - SOD] * views,
        "Alignment/X-Shifts": across,
        "Alignment/Y-Shifts": down,
        "ReconSettings/CenterShift": [center_shift],
    }
    if reference is not None:
        reals["ReferenceData/Image"] = reference
    streams = {f"ImageInfo/{name}": struct.pack("<i", value) for name, value in whole.items()}
    streams |= {name: np.float32(values).tobytes() for name, values in reals.items()}
    streams["ReferenceData/DataType"] = struct.pack("<i", 10)
    for view, frame in enumerate(frames[:kept]):
        streams[f"ImageData{view // 100 + 1}/Image{view + 1}"] = np.uint16(frame.round()).tobytes()
    save_ole("scan/f.txrm", streams)


def zeiss_at_rest():
    zeiss(dither=0)


def save_rtk(stack, shared, views, orientation="LPS"):
    def elements(fields):
        return "".join(f"  <{name}>{value}</{name}>\n" for name, value in fields.items())

    shared = {"SourceToIsocenterDistance": SOD, "SourceToDetectorDistance": SDD} | shared
    projections = "".join(f"<Projection>\n{elements(view)}</Projection>\n" for view in views)
    Path("scan/geometry.xml").write_text(
        '<?xml version="1.0"?>\n<!DOCTYPE RTKGEOMETRY>\n<RTKThreeDCircularGeometry version="3">\n'
        f"{elements(shared)}{projections}</RTKThreeDCircularGeometry>\n"
    )
    image = SimpleITK.GetImageFromArray(np.float32(stack))
    image.SetSpacing((PITCH, PITCH, 1))
    image.SetOrigin((-25, -CENTRAL_ROW * PITCH, 0))
    SimpleITK.WriteImage(SimpleITK.DICOMOrient(image, orientation), "scan/projections.mha")


def rtk(orientation="LPS"):
    angles = np.arange(VIEWS) * STEP
    views = [{"GantryAngle": angle} for angle in angles]
    save_rtk(depths(angles), {"ProjectionOffsetX": 25 - AXIS * PITCH}, views, orientation)


def rtk_parallel():
    """Its rays run along -z at angle 0, and the detector's y is the row's plus the offset."""
    angles, offset, stack = np.arange(VIEWS) * STEP / 2, 6, []
    down, across = np.mgrid[:ROWS, :COLS] * PITCH
    for angle in angles:
        turn = Rotation.from_euler("z", angle, degrees=True).as_matrix().T
        pixels = np.stack([across - 25, 0 * down + 50, down - CENTRAL_ROW * PITCH + offset], -1)
        stack.append(through_letter((pixels - [0, 100, 0]) @ turn, pixels @ turn))
    shared = {"SourceToDetectorDistance": 0, "ProjectionOffsetY": offset}
    save_rtk(stack, shared, [{"GantryAngle": angle} for angle in angles])


def rtk_wobbling():
    """By the matrices of RTK's page on its geometry. Its (x, y, z) is our (x, z, -y)."""
    views, stack = [], []
    for angle in np.arange(VIEWS) * STEP:
        out, within, x, y = np.sin(angle / 40 + np.arange(4)) * [12, 8, 2, 1]
        views.append({"GantryAngle": angle, "OutOfPlaneAngle": out, "InPlaneAngle": within})
        views[-1] |= {"SourceOffsetX": x, "SourceOffsetY": y, "ProjectionOffsetY": y}
        to_view = Rotation.from_euler("ZXY", [-within, -out, -angle], degrees=True).as_matrix()
        to_ours = to_view @ np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
        down, across = np.mgrid[:ROWS, :COLS] * PITCH
        pixels = [across - 25, down - CENTRAL_ROW * PITCH + y, np.full_like(down, SOD - SDD)]
        stack.append(through_letter([x, y, SOD] @ to_ours, np.stack(pixels, -1) @ to_ours))
    save_rtk(stack, {}, views)
