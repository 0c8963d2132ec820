"""Seeded random objects that look like real specimens, and their scans."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from polygons import Polygons, Reals

Corners = NDArray[np.complex128]


def blob(rng: Generator, radius: float, wobble: float, corners: int = 48) -> Corners:
    """A star-shaped outline around 0, within `radius`, with an irregularity of `wobble`."""
    turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    orders = np.arange(2, 9)[:, None]
    waves = np.cos(orders * turn + rng.uniform(0, 7, orders.shape))
    reach = np.exp(wobble * (rng.normal(size=orders.shape) * waves * (2 / orders) ** 1.5).sum(0))
    outline: Corners = radius * reach / reach.max() * np.exp(1j * turn)
    return outline


def oval(rng: Generator, radius: float, squareness: float = 2) -> Corners:
    """An ellipse, or with a higher `squareness` a rounded box, in any direction."""
    unit = np.exp(1j * np.linspace(0, 2 * np.pi, 240, endpoint=False))
    unit /= (abs(unit.real) ** squareness + abs(unit.imag) ** squareness) ** (1 / squareness)
    outline: Corners = (unit.real + 1j * rng.uniform(0.55, 0.95) * unit.imag) * np.exp(
        7j * rng.random()
    )
    return outline * (radius / float(abs(outline).max()))


def shard(rng: Generator, radius: float) -> Corners:
    """A convex outline with four to eight corners."""
    count = rng.integers(4, 9)
    turns = (np.arange(count) + rng.uniform(-0.35, 0.35, count)) / count + rng.random()
    outline: Corners = radius * np.exp(2j * np.pi * turns)
    return outline


def body(rng: Generator, radius: float) -> Corners:
    """Specimens are drilled, cut, grown or broken off."""
    makers: list[Callable[[], Corners]] = [
        lambda: blob(rng, radius, 0, 240),
        lambda: blob(rng, radius, 0, 240),
        lambda: oval(rng, radius),
        lambda: oval(rng, radius, rng.uniform(4, 12)),
        lambda: blob(rng, radius, rng.uniform(0.03, 0.12), 240),
        lambda: shard(rng, radius),
    ]
    return makers[rng.integers(len(makers))]()


def room_at(outline: Corners, points: Corners) -> Reals:
    """The distance to the outline, negative outside it."""
    start, step = outline - points[:, None], np.roll(outline, -1) - outline
    share = np.clip(-(start / step).real, 0, 1)
    is_inside = abs(np.angle((start + step) / start).sum(1)) > 1
    room: Reals = abs(start + share * step).min(1) * np.where(is_inside, 1, -1)
    return room


def packing(
    rng: Generator,
    outline: Corners,
    radii: tuple[float, float],
    count: int | np.int64,
    gap: float = 0,
) -> list[tuple[complex, float]]:
    """Up to `count` circles within the outline that do not overlap, the roomiest places first."""
    points = abs(outline).max() * (rng.uniform(-1, 1, (3000, 2)) @ np.array([1, 1j]))
    room = room_at(outline, points) - gap
    circles = []
    for wanted in np.sort(np.exp(rng.uniform(np.log(radii[0]), np.log(radii[1]), count)))[::-1]:
        radius = min(wanted, room.max())
        if radius < radii[0]:
            break
        centre = points[np.argmax(room >= radius)]
        circles.append((centre, radius))
        room = np.minimum(room, abs(points - centre) - radius - gap)
    return circles


def add_wall(rng: Generator, parts: Polygons, outline: Corners, density: float) -> Corners:
    """Returns the wall's inner side, which may lie a little off its middle."""
    thickness = rng.uniform(0.025, 0.12)
    inner: Corners = outline * (1 - thickness) + outline[0] * thickness * rng.normal(0, 0.08)
    parts.add(outline, density)
    parts.add(inner, -density)
    return inner


def add_inclusions(rng: Generator, parts: Polygons, outline: Corners, matrix: float) -> None:
    """Pores, and parts that are denser than the matrix."""
    radius = abs(outline).max()
    for centre, size in packing(
        rng, outline, (0.03 * radius, 0.3 * radius), rng.integers(2, 12), 1
    ):
        parts.add(centre + blob(rng, size, 0.15), matrix * rng.choice([-1, -0.4, 0.4, 1, 2]))


def tube(rng: Generator, radius: float) -> Polygons:
    """A tube or a shell, filled or with a specimen inside."""
    parts = Polygons()
    outline = [blob(rng, radius, 0, 240), oval(rng, radius), blob(rng, radius, 0.03, 240)][
        rng.choice(3, p=[0.6, 0.2, 0.2])
    ]
    inner = add_wall(rng, parts, outline, rng.uniform(0.7, 3))
    if rng.random() < 0.4:
        inner = body(rng, abs(inner).min() * rng.uniform(0.7, 0.98))
    parts.add(inner, 1)
    add_inclusions(rng, parts, inner, 1)
    return parts


def grains(rng: Generator, radius: float) -> Polygons:
    """Grains of two minerals, loose in a tube or bound in a matrix."""
    parts = Polygons()
    matrix = rng.choice([0, rng.uniform(0.3, 0.7)])
    if matrix == 0:
        inner = add_wall(rng, parts, blob(rng, radius, 0, 240), rng.uniform(0.3, 1))
    else:
        parts.add(inner := body(rng, radius), matrix)
    largest, is_angular = radius * rng.uniform(0.1, 0.25), rng.random() < 0.5
    for centre, size in packing(rng, inner, (largest / 3, largest), 400):
        grain = shard(rng, size) if is_angular else blob(rng, size, 0.05, 24)
        parts.add(centre + grain, rng.choice([1, 1.6], p=[0.8, 0.2]) - matrix)
    return parts


def foam(rng: Generator, radius: float) -> Polygons:
    """One material, full of pores."""
    parts = Polygons()
    parts.add(outline := body(rng, radius), 1)
    largest = radius * rng.uniform(0.1, 0.3)
    for centre, size in packing(rng, outline, (largest / 5, largest), rng.integers(30, 300), 1.5):
        parts.add(centre + blob(rng, size, 0.04, 32), -1)
    return parts


def beyond(outline: Corners, normal: complex, distance: float) -> Corners:
    """The part of an outline that lies past a line."""
    kept = []
    for start, end in zip(outline, np.roll(outline, -1), strict=True):
        here, there = (start / normal).real - distance, (end / normal).real - distance
        if here >= 0:
            kept.append(start)
        if here * there < 0:
            kept.append(start + (end - start) * here / (here - there))
    return np.array(kept)


def layers(rng: Generator, radius: float) -> Polygons:
    """A part of flat layers, with denser pins through them."""
    parts = Polygons()
    outline = body(rng, radius) if rng.random() < 0.5 else oval(rng, radius, 30)
    normal = np.exp(7j * rng.random())
    heights = (outline / normal).real
    parts.add(outline, below := 1.0)
    for height in np.sort(rng.uniform(heights.min(), heights.max(), rng.integers(2, 8))):
        density = rng.choice([value for value in (0.6, 1, 1.4, 2.2) if value != below])
        parts.add(beyond(outline, normal, height), density - below)
        below = density
    for centre, size in packing(rng, outline, (0.03 * radius, 0.1 * radius), rng.integers(0, 7), 2):
        parts.add(centre + blob(rng, size, 0), 2)
    return parts


def mixture(rng: Generator, radius: float) -> Polygons:
    """Overlapping patches of low contrast at all scales, as in rock or tissue."""
    parts = Polygons()
    parts.add(outline := body(rng, radius), 1)
    contrast = rng.uniform(0.02, 0.1)
    for _ in range(rng.integers(2, 7)):
        for centre, size in packing(rng, outline, (0.03 * radius, 0.5 * radius), 25):
            parts.add(centre + blob(rng, size, 0.25, 32), rng.normal(0, contrast))
    for centre, size in packing(rng, outline, (0.015 * radius, 0.05 * radius), rng.integers(0, 8)):
        parts.add(centre + shard(rng, size), 1.5)
    return parts


def holed_disc(rng: Generator, radius: float) -> Polygons:
    """One material with 10 to 14 irregular holes, as in the Helsinki challenge's test discs."""
    parts = Polygons()
    parts.add(outline := blob(rng, radius, 0, 240), 1)
    holes = packing(rng, outline, (0.1 * radius, 0.3 * radius), rng.integers(10, 15), 0.03 * radius)
    for centre, size in holes:
        parts.add(centre + (shard(rng, size) if rng.random() < 0.3 else blob(rng, size, 0.2)), -1)
    return parts


FAMILIES = [tube, grains, foam, layers, mixture]


def measure(rng: Generator, paths: Reals, noise: float) -> Reals:
    """Logged counts of a beam of two energies, from the paths in (view, bin, line).

    `noise` is the deviation of the darkest ray over its value. The result is scaled to the paths'
    sum, so the image's values are effective attenuations.
    """
    peak, hardness = rng.uniform(0.6, 2.2), rng.uniform(0, 0.35)
    depth = paths * peak / paths.max()
    passed = (np.exp(-depth * (1 + hardness)) + np.exp(-depth * (1 - hardness))).mean(2) / 2
    photons = np.exp(peak) / (noise * peak) ** 2
    gains = 1 + rng.normal(0, 0.3 / np.sqrt(photons), paths.shape[1])
    logged: Reals = -np.log(np.maximum(rng.poisson(photons * gains * passed), 0.5) / photons)
    return logged * float(paths.mean(2).sum() / -np.log(passed).sum())
