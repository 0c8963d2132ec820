"""Turns Python's arguments into what the compiled module takes, and its results back."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._loading import core

FilePath = str | os.PathLike[str]
Floats = NDArray[np.float32]
SEPARATORS = {"raw_shape": "x", "volume_shape": "x", "exclude_views": ","}


class ScanWarning(UserWarning):
    """A doubt about the data, which the command line would print as a warning."""


class FitWarning(ScanWarning):
    """The image does not explain the data: the command line's exit status 3."""


def warn_of(doubts: Iterable[str], stacklevel: int = 3) -> None:
    for doubt in doubts:
        category = FitWarning if "does not fit" in doubt else ScanWarning
        warnings.warn(doubt, category, stacklevel=stacklevel)


def is_text(value: object) -> TypeGuard[FilePath]:
    return isinstance(value, str | os.PathLike)


def real_array(values: object, name: str) -> NDArray[Any]:
    """The values, contiguous and in this machine's byte order; copied only if they are not so."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise core.InputError(f"{name} holds {array.dtype}; it must hold real numbers")
    if array.size == 0:
        raise core.InputError(f"{name} is empty")
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        array = np.where(values.mask, np.nan, array)
    return np.ascontiguousarray(array, array.dtype.newbyteorder("="))


def option_text(name: str, value: object) -> str:
    """The value as the command line spells it: (0, 120) is 0:120, and (0, None) is 0:."""
    if name == "vectors" and not is_text(value):
        rows = np.atleast_2d(real_array(value, name)).astype(float)
        return ";".join(",".join(map(repr, row.ravel().tolist())) for row in rows)
    if name == "exclude_views" and isinstance(value, range):
        value = list(value)
    if isinstance(value, slice | range) and value.step in (None, 1):
        value = (value.start, value.stop)
    if isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim == 1):
        parts = ("" if part is None else option_text(name, part) for part in value)
        return SEPARATORS.get(name, ":").join(parts)
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    if isinstance(value, float | np.floating):
        return repr(float(value))
    return os.fspath(value) if is_text(value) else str(value)


def option_texts(options: Mapping[str, object]) -> list[tuple[str, bytes]]:
    """None leaves an option unset."""
    given = {name: value for name, value in options.items() if value is not None}
    texts = [(name, os.fsencode(option_text(name, value))) for name, value in given.items()]
    for name, text in texts:
        if b"\0" in text:
            raise core.InputError(f"{name} holds a null character")
    return texts


def with_angles(
    options: Mapping[str, object], angles: ArrayLike | FilePath | None
) -> tuple[list[tuple[str, bytes]], list[float]]:
    """The options' texts and the list of angles, which is empty if they are among the texts."""
    if angles is None or is_text(angles):
        return option_texts({**options, "angles": angles}), []
    return option_texts(options), real_array(angles, "angles").astype(float).ravel().tolist()


def without_lone_slice(values: Any, axis: int) -> Floats:
    """A view of the module's values, less the slices' axis if there is one slice."""
    array: Floats = np.asarray(values)
    return array.squeeze(axis) if array.shape[axis] == 1 else array
