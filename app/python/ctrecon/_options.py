"""The keywords and their types, for editors and type checkers.

The command line's table decides what is accepted; a test keeps these in step with it.
"""

from collections.abc import Sequence
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from ._arguments import FilePath

Correction = Literal["auto", "on", "off"] | bool
Kernel = Literal["linear", "line"]
Method = Literal[
    "fsps", "tv", "fbp", "sirt", "cgls", "fsps-nls", "adaptive-fsps", "epsa", "pgsa-be"
]


class GeometryOptions(TypedDict, total=False):
    angle_unit: Literal["deg", "rad"]
    geometry: Literal["parallel", "fan", "cone"]
    center: float | Literal["auto"]
    size: int
    pixel_size: float
    detector_spacing: float
    source_origin: float
    source_detector: float
    lamino_angle: float
    center_row: float
    vectors: ArrayLike | FilePath
    volume_shape: tuple[int, int, int] | str
    row_spacing: float
    slice_spacing: float


class ProjectorOptions(GeometryOptions, total=False):
    bins: int
    detector_rows: int
    slices: int
    projector: Kernel


class SimulateOptions(ProjectorOptions, total=False):
    exact: bool
    noise: float
    photons: float
    seed: int
    jitter: float
    axis_rotation: float
    axis_drift: float
    offset: float
    flicker: float
    bad_views: int


class ScanOptions(GeometryOptions, total=False):
    layout: Literal["views-first", "bins-first"]
    data: Literal["attenuation", "transmission", "counts"]
    dataset: str
    flat: ArrayLike | FilePath
    dark: ArrayLike | FilePath
    convention: Literal["astra", "matlab", "skimage"]
    raw_shape: tuple[int, ...] | str
    raw_type: str
    raw_offset: int


class ReconstructOptions(ScanOptions, total=False):
    select_angles: tuple[float, float] | str
    slices: tuple[int, int] | slice | range | str
    bin: int
    exclude_views: Sequence[int] | str
    bad_views: Correction
    outliers: Correction
    rings: Correction
    drift: Correction
    wide_object: Correction
    ray_weights: Correction
    align: Correction
    axis_rotation: float | Literal["auto"]
    transforms: FilePath
    thickness: float
    method: Method
    preset: Literal["none", "paper"]
    projector: Kernel
    tau: float
    edge_scale: float
    numerator: Literal["isotropic", "anisotropic"]
    denominator_norm: float
    ratio_strength: float
    softening: float
    iterations: int
    max_seconds: float
    slice_by_slice: bool
    bounds: tuple[float | None, float | None] | str
    lower_bounds: ArrayLike | FilePath
    upper_bounds: ArrayLike | FilePath
    support: ArrayLike | FilePath
    materials: int
    init: ArrayLike | FilePath
    max_memory: int | str
    slab_slices: int
    slab_overlap: int
    reference: ArrayLike | FilePath
    output: FilePath
    preview: FilePath
    report: FilePath
    segment: FilePath
    uncertainty: bool | FilePath
    save_transforms: FilePath
    threads: int
