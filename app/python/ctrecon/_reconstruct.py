"""Reconstruction, and scoring its result."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import FilePath, Floats, is_text, option_texts, real_array, warn_of
from ._loading import core
from ._options import ReconstructOptions
from ._scans import Scan

_OF_THE_SCAN = ("angles", "flat", "dark")
_IMAGES = ("init", "support", "lower_bounds", "upper_bounds", "reference")


@dataclass
class Result:
    image: Floats
    """In attenuation per unit of length."""
    report: dict[str, Any]
    """The command line's JSON report."""
    labels: NDArray[np.uint8] | None
    """With `materials`: 0 for air, then 1, 2, ... by rising attenuation."""
    uncertainty: Floats | None = None
    """With `uncertainty=True`, or a file for it: how far each pixel is likely to be off."""

    @property
    def fits(self) -> bool:
        """False if the image does not explain the data. A FitWarning then names the cause."""
        return bool(self.report["fits"])


def _arguments_of(scan: Scan, given: dict[str, Any]) -> dict[str, Any]:
    """What is given overrides what the scan says."""
    if "angles" not in given:
        given = {**given, "angles": scan.angles, "angle_unit": "deg"}
    return {
        **scan.options,
        "flat": scan.flat,
        "dark": scan.dark,
        **given,
        "sinogram": scan.sinogram,
    }


def _is_array(name: str, value: object) -> bool:
    return (
        name in ("sinogram", *_OF_THE_SCAN, *_IMAGES) and value is not None and not is_text(value)
    )


def reconstruct(
    sinogram: ArrayLike | Scan | FilePath,
    angles: ArrayLike | FilePath | None = None,
    *,
    progress: Callable[[str, float], object] | None = None,
    config: FilePath | None = None,
    **options: Unpack[ReconstructOptions],
) -> Result:
    """Reconstructs a slice or a volume from an array, a Scan, or a file.

    `progress(stage, fraction)` is called at each new stage, and otherwise at most 20 times a
    second. If it returns False the run stops, and gives the image reached so far. Ctrl-C raises
    KeyboardInterrupt. Bad input raises InputError. `config` is a file of options, or a JSON report.

    The options are the command line's. FROM:TO may be a pair, and an image's FILE an array:
    """
    given: dict[str, Any] = {
        name: value for name, value in {**options, "angles": angles}.items() if value is not None
    }
    stated: dict[str, Any] = {}
    if isinstance(sinogram, Scan):
        given = _arguments_of(sinogram, given)
        stated = {**sinogram.stated, "length_unit": os.fsencode(sinogram.length_unit)}
    elif not is_text(sinogram):
        given["sinogram"] = np.asanyarray(sinogram)
    elif any(_is_array(name, given.get(name)) for name in _OF_THE_SCAN):
        raise core.InputError("angles, flat and dark must be text or paths if the scan is a file")
    else:
        given["input"] = sinogram

    names = [name for name, value in given.items() if _is_array(name, value)]
    arrays = {name: real_array(given.pop(name), name) for name in names}
    wants_uncertainty = not is_text(given.get("uncertainty", "")) and bool(given.pop("uncertainty"))
    values, label_values, deviations, text, doubts = core.reconstruct(
        os.fsencode(config or ""),
        option_texts(given),
        arrays,
        stated,
        wants_uncertainty,
        progress,
    )
    report = json.loads(text)
    warn_of([*doubts, *report["warnings"]])
    if report["status"] == "not_finite":
        warn_of(["the solver left the finite numbers, so the image is not to be trusted"])

    image: Floats = np.asarray(values)
    is_stack = "sinogram" in arrays and arrays["sinogram"].ndim == 3
    if len(image) == 1 and not is_stack:
        image = image[0]
    return Result(
        image,
        report,
        None if label_values is None else np.asarray(label_values, np.uint8).reshape(image.shape),
        None if deviations is None else np.asarray(deviations).reshape(image.shape),
    )


reconstruct.__doc__ = (reconstruct.__doc__ or "") + "".join(
    f"\n    {name.replace('-', '_')}: {text}" for name, text in core.reconstruct_help()
)


def compare(image: ArrayLike, reference: ArrayLike) -> dict[str, float]:
    """rmse, rmse_paper, relative_error, psnr, ssim and, for two binary images, matthews."""
    arrays = real_array(image, "the image"), real_array(reference, "the reference")
    if not all(np.isfinite(array).all() for array in arrays):
        raise core.InputError("an image holds NaN or infinity, so no error can be measured")
    return core.compare(*arrays)
