"""Random fields and shapes on the square where specimens are drawn.

A place is a complex number, and the square runs from -1 to 1 along both axes.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import fft, ndimage

Picture = NDArray[Any]

SIDE = 384
PIXEL = 2 / SIDE
_AXIS = ((np.arange(SIDE) + 0.5) * PIXEL - 1).astype(np.float32)
PLACES: Picture = _AXIS + 1j * _AXIS[:, None]


def spread(rng: Generator, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return float(low * (high / low) ** rng.random())


def sometimes(rng: Generator, chance: float, low: float, high: float) -> float:
    """`spread` with that chance, and otherwise 0."""
    return spread(rng, low, high) if rng.random() < chance else 0.0


def turn(rng: Generator) -> complex:
    return complex(np.exp(2j * np.pi * rng.random()))


def in_disc(rng: Generator, count: int, radius: float = 1.0) -> Picture:
    return np.asarray(radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count)))


def field(rng: Generator, length: float, stretch: float = 1.0) -> Picture:
    """Gaussian, of deviation 1, and smooth over `length`; `stretch` times that along one axis."""
    waves = fft.rfftfreq(SIDE, PIXEL) + 1j * fft.fftfreq(SIDE, PIXEL)[:, None]
    waves = waves.astype(np.complex64) * turn(rng)
    exponent = 2 * (np.pi * length) ** 2 * ((stretch * waves.real) ** 2 + waves.imag**2)
    kept = exponent < 12
    spectrum = np.zeros(waves.shape, np.complex64)
    spectrum[kept] = np.exp(-exponent[kept]) * (rng.normal(size=(kept.sum(), 2)) @ [1, 1j])
    spectrum[0, 0] = 0
    values = fft.irfft2(spectrum)
    return np.asarray(values / (values.std() + 1e-30))


def rough_field(rng: Generator, length: float) -> Picture:
    """With finer detail on top, as broken surfaces have."""
    return np.asarray(field(rng, length) + rng.uniform(0, 0.45) * field(rng, length / 4))


def bent_places(rng: Generator, amount: float, length: float = 0.2) -> Picture:
    if amount == 0:
        return PLACES
    return np.asarray(PLACES + amount * (field(rng, length) + 1j * field(rng, length)))


def sampled(picture: Picture, places: Picture, mode: str = "mirror") -> Picture:
    """Bilinear values of a picture of any size, whose longer side spans the square."""
    rows, cols = picture.shape
    half = max(rows, cols) / 2
    where = [places.imag * half + (rows - 1) / 2, places.real * half + (cols - 1) / 2]
    return np.asarray(ndimage.map_coordinates(picture, where, np.float32, order=1, mode=mode))


def blurred(picture: Picture, length: float) -> Picture:
    return np.asarray(ndimage.gaussian_filter(picture.astype(np.float32), length / PIXEL))


def depth_in(mask: Picture) -> Picture:
    """How far each pixel lies inside the mask's edge; negative outside."""
    distance = ndimage.distance_transform_edt
    return np.asarray(PIXEL * np.where(mask, distance(mask) - 0.5, 0.5 - distance(~mask)))


def cover(depth: Picture) -> Picture:
    """The share of each pixel that lies at a positive depth."""
    return np.asarray(np.clip(depth / PIXEL + 0.5, 0, 1), np.float32)


def over(below: Picture, above: Picture | float, share: Picture) -> Picture:
    return np.asarray(below + share * (above - below), np.float32)


def painted(polygons: Iterable[tuple[Picture, float]]) -> Picture:
    """Each polygon, given by its corners, in its value and on top of the earlier ones."""
    image = Image.new("F", (2 * SIDE, 2 * SIDE))
    pen = ImageDraw.Draw(image)
    for corners, value in polygons:
        points = np.stack([corners.real, corners.imag], 1) * SIDE + SIDE - 0.5
        pen.polygon(points.ravel().tolist(), fill=float(value))
    return np.array(image.reduce(2))


def circle(corners: int = 48) -> Picture:
    return np.asarray(np.exp(2j * np.pi * np.arange(corners) / corners))


def pebble(rng: Generator, wobble: float, decay: float = 1.5) -> Picture:
    """A closed curve that stays within the unit circle."""
    orders = np.arange(2, 24)[:, None]
    phases = 2j * np.pi * rng.random(orders.shape)
    waves = (circle(128) ** orders * np.exp(phases)).real
    radii = np.exp(wobble * (rng.normal(size=orders.shape) / orders**decay * waves).sum(0))
    return np.asarray(circle(128) * radii / radii.max())


def shard(rng: Generator) -> Picture:
    """A convex polygon in the unit circle."""
    count = int(rng.integers(3, 9))
    return np.asarray(circle(count) * np.exp(2j * np.pi / count * rng.uniform(-0.4, 0.4, count)))


def box(width: float, height: float) -> Picture:
    return np.array(
        [-width - 1j * height, width - 1j * height, width + 1j * height, 1j * height - width]
    )


def squeezed(shape: Picture, factor: float) -> Picture:
    return np.asarray(shape.real + 1j * shape.imag / factor)


def packed(rng: Generator, radii: Picture, reach: float, overlap: float) -> tuple[Picture, Picture]:
    """The centres and radii of those discs that find room, each in the tightest of a few places."""
    centres, kept, count = np.zeros(len(radii), complex), np.zeros(len(radii)), 0
    for radius in np.sort(radii)[::-1]:
        trials = in_disc(rng, 20, reach)
        gaps = abs(trials[:, None] - centres[:count]) - (1 - overlap) * (radius + kept[:count])
        room = gaps.min(1, initial=np.inf)
        if room.max() > 0:
            centres[count], kept[count] = trials[np.where(room > 0, room, 9).argmin()], radius
            count += 1
    return centres[:count], kept[:count]


def territories(seeds: Picture) -> tuple[Picture, Picture]:
    """For each pixel: its nearest seed's number, and its distance from the next seed's land."""
    numbers = np.full((SIDE, SIDE), -1)
    rows, cols = (((part + 1) / PIXEL).astype(int) for part in (seeds.imag, seeds.real))
    inside = (np.minimum(rows, cols) >= 0) & (np.maximum(rows, cols) < SIDE)
    numbers[SIDE // 2, SIDE // 2] = -1 if inside.any() else 0
    numbers[rows[inside], cols[inside]] = np.flatnonzero(inside)
    nearest = ndimage.distance_transform_edt(numbers < 0, None, False, True)
    numbers = numbers[tuple(nearest)]
    same = (numbers == np.roll(numbers, 1, 0)) & (numbers == np.roll(numbers, 1, 1))
    return numbers, PIXEL * ndimage.distance_transform_edt(same)
