"""Scans that are read or simulated, and phantoms."""

import os
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import (
    FilePath,
    Floats,
    is_text,
    option_texts,
    real_array,
    warn_of,
    with_angles,
    without_lone_slice,
)
from ._loading import core
from ._options import ScanOptions, SimulateOptions


@dataclass
class Scan:
    """Values with their geometry, which `reconstruct` takes as they are."""

    sinogram: Floats
    """(view, bin) or (view, slice, bin), as measured."""
    angles: NDArray[np.float64]
    """In degrees."""
    flat: Floats | None = None
    dark: Floats | None = None
    options: dict[str, Any] = field(default_factory=dict)
    """The geometry and the kind of values, as keywords of `reconstruct`."""
    length_unit: str = ""
    truth: Floats | None = None
    """The image that was projected, if the scan is simulated."""
    stated: dict[str, Any] = field(default_factory=dict)
    """What the file says that no keyword does: where to seek the axis, and the scanner's axes."""


def _scan_of(fields: dict[str, Any]) -> Scan:
    warn_of(fields.pop("warnings"), stacklevel=4)
    for name, axis in {"sinogram": 1, "flat": 1, "dark": 1, "truth": 0}.items():
        if fields.get(name) is not None:
            fields[name] = without_lone_slice(fields[name], axis)
    fields["angles"] = np.array(fields["angles"])
    if text := fields["options"].get("vectors"):
        fields["options"]["vectors"] = np.array([row.split(",") for row in text.split(";")], float)
    return Scan(**fields)


def read_scan(
    path: FilePath, angles: FilePath | None = None, **options: Unpack[ScanOptions]
) -> Scan:
    """Reads a file, a folder or a pattern of projections, in any format of the command line.

    `angles`, `flat` and `dark` are named as there: "0:120:121", a file, or an array in the file.
    """
    given = {**options, "angles": angles}
    for name in ("angles", "flat", "dark"):
        if given.get(name) is not None and not is_text(given[name]):
            raise core.InputError(
                f"{name} must be text or a path when the scan is read from a file"
            )
    return _scan_of(core.read_scan(os.fsencode(path), option_texts(given)))


def simulate(
    subject: str | ArrayLike,
    angles: ArrayLike | FilePath | None = None,
    **options: Unpack[SimulateOptions],
) -> Scan:
    """The scan of a phantom, given by its name, or of an image. By default, 180 views."""
    if isinstance(subject, str):
        return _scan_of(core.simulate(*with_angles({**options, "phantom": subject}, angles), None))
    return _scan_of(core.simulate(*with_angles(options, angles), real_array(subject, "the image")))


def phantom(
    name: str = "shepp-logan", size: int = 128, *, slices: int | None = None, seed: int = 0
) -> Floats:
    """One of `phantom_names()`, sampled at the pixels' centres."""
    options = {"phantom": name, "size": size, "slices": slices, "seed": seed}
    return without_lone_slice(core.phantom(option_texts(options)), 0)


def phantom_names() -> list[str]:
    return core.phantom_names()
