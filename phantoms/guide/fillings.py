"""What specimens are made of. Each filling covers the whole canvas, with values of about 0 to 1."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from . import canvas
from .canvas import PLACES, Picture, blurred, cover, field, over, sometimes, spread, turn


def particles(rng: Generator, size: float, share: float) -> Picture:
    """Spheres, pebbles or shards of about that radius, which try to take that share of the area."""
    count = int(np.clip(1.2 * share / size**2, 2, 1100))
    radii = size * np.exp(rng.choice([0, 0.15, 0.4, 0.7]) * rng.normal(size=count))
    if rng.random() < 0.5:  # A slice seldom cuts a particle through its middle.
        radii *= np.sqrt(1 - rng.uniform(0, 0.97, count) ** 2)
    kind = rng.choice(3, p=[0.4, 0.3, 0.3])
    overlap = rng.uniform(0, 0.3 if kind else 0.03)
    longest, wobble = 1 + sometimes(rng, 0.7 if kind else 0.15, 0.2, 5), spread(rng, 0.1, 0.6)
    shapes = [
        (canvas.circle(), canvas.pebble(rng, wobble), canvas.shard(rng))[kind] for _ in range(12)
    ]
    variety, hollow = sometimes(rng, 0.55, 0.03, 0.6), sometimes(rng, 0.18, 0.4, 0.9)
    core, grain = rng.choice([0, rng.random()]), turn(rng) if rng.random() < 0.2 else None
    polygons = []
    for centre, radius in zip(*canvas.packed(rng, radii.clip(0, 0.45), 1.1, overlap), strict=True):
        shape = canvas.squeezed(shapes[rng.integers(12)], rng.uniform(1, longest))
        shape, value = shape * radius * (grain or turn(rng)), np.exp(variety * rng.normal())
        polygons.append((centre + shape, value))
        if hollow:
            polygons.append((centre + hollow * shape, core * value))
    return canvas.painted(polygons) / float(np.exp(variety))


def grains(rng: Generator) -> Picture:
    image = particles(rng, spread(rng, 0.025, 0.28), rng.uniform(0.15, 1.6))
    if rng.random() < 0.3:
        fines = particles(rng, spread(rng, 0.015, 0.04), 0.6)
        image = over(image, rng.uniform(0.3, 1) * fines, blurred(image > 0, 0.004) < 0.02)
    return image


def pores(rng: Generator) -> Picture:
    return np.asarray(
        1 - particles(rng, spread(rng, 0.012, 0.22), spread(rng, 0.02, 1.5)).clip(0, 1)
    )


def hexagonal(pitch: float) -> Picture:
    steps = np.arange(-int(2.2 / pitch), int(2.2 / pitch) + 1)
    return np.asarray(pitch * (steps + np.exp(1j * np.pi / 3) * steps[:, None]).ravel())


def square(pitch: float) -> Picture:
    steps = np.arange(-int(1.5 / pitch), int(1.5 / pitch) + 1)
    return np.asarray(pitch * (steps + 1j * steps[:, None]).ravel())


def rooms(rng: Generator, seeds: Picture, size: float) -> Picture:
    """The seeds' territories, as a foam's walls, as rounded cells or as the grains of a metal."""
    numbers, depth = canvas.territories(seeds)
    inside = cover(blurred(depth, size * spread(rng, 0.01, 0.15)) - size * spread(rng, 0.03, 0.2))
    values = np.exp(sometimes(rng, 0.5, 0.03, 0.5) * rng.normal(size=len(seeds)))
    values *= rng.random(len(seeds)) > sometimes(rng, 0.35, 0.05, 0.5)
    if rng.random() < 0.55:
        return np.asarray(1 - inside * values[numbers].clip(0, 1))
    return np.asarray(
        values[numbers]
        * (inside if rng.random() < 0.8 or np.ptp(values) == 0 else 1)
        / values.max(initial=1)
    )


def foam(rng: Generator) -> Picture:
    size = spread(rng, 0.05, 0.5)
    seeds = hexagonal(size)
    seeds = seeds + size * rng.uniform(0.1, 0.5) * (rng.normal(size=(len(seeds), 2)) @ [1, 1j])
    seeds = seeds[rng.random(len(seeds)) > sometimes(rng, 0.5, 0.1, 0.6)]
    places = canvas.bent_places(rng, sometimes(rng, 0.5, 0.03, 0.15) * size, size / 2)
    places = canvas.squeezed(places * turn(rng), 1 + sometimes(rng, 0.3, 0.2, 3))
    return canvas.sampled(rooms(rng, seeds, size), places)


def lattice(rng: Generator) -> Picture:
    """Honeycombs, grids, arrays of wires or channels, and cuts through gyroids."""
    pitch, kind = spread(rng, 0.06, 0.45), rng.random()
    seeds = (hexagonal if rng.random() < 0.5 else square)(pitch) + canvas.in_disc(rng, 1, pitch)
    if kind < 0.4:
        image = rooms(rng, seeds, pitch)
    elif kind < 0.8:
        wire = pitch * rng.uniform(0.12, 0.49) * canvas.circle(int(rng.choice([4, 24, 24, 24])))
        seeds = seeds[rng.random(len(seeds)) > sometimes(rng, 0.4, 0.02, 0.3)]
        image = canvas.painted((seed + wire, 1) for seed in seeds[abs(seeds) < 1.2])
        image = image if rng.random() < 0.6 else 1 - image
    else:
        x, y = (part * np.pi / pitch for part in (PLACES.real, PLACES.imag))
        z = rng.uniform(0, 7) + sometimes(rng, 0.5, 0.02, 0.3) * x
        sheet = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
        image = cover((rng.uniform(0.2, 0.8) - abs(sheet)) * pitch / 4)
    return canvas.sampled(image, canvas.bent_places(rng, sometimes(rng, 0.4, 0.002, 0.02)))


def fibres(rng: Generator) -> Picture:
    """Cut across, and perhaps bundled into tows; or lying in the slice."""
    radius = spread(rng, 0.007, 0.04)
    if rng.random() < 0.6:
        seeds = hexagonal(radius * rng.uniform(2.1, 3.2))
        seeds = seeds + radius * rng.uniform(0.1, 0.6) * (
            rng.normal(size=(len(seeds), 2)) @ [1, 1j]
        )
        tows = field(rng, spread(rng, 0.04, 0.15), spread(rng, 1, 5)) + rng.uniform(-0.3, 2.5)
        seeds = seeds[(canvas.sampled(tows, seeds) > 0) & (abs(seeds) < 1.1)]
        return canvas.painted((seed + radius * canvas.circle(12), 1) for seed in seeds)
    along, scatter = turn(rng), rng.choice([0.03, 0.3, 3])
    image = canvas.painted(
        (
            centre
            + canvas.box(spread(rng, 0.03, 0.7), radius / 2)
            * along
            * np.exp(1j * scatter * rng.normal()),
            1,
        )
        for centre in canvas.in_disc(rng, int(spread(rng, 0.3, 4) / radius))
    )
    return canvas.sampled(image, canvas.bent_places(rng, sometimes(rng, 0.5, 0.005, 0.04)))


def banded(rng: Generator, position: Picture, pitch: float) -> Picture:
    """Layers across `position`: a short sequence that repeats, or one that never does."""
    count = int(rng.integers(2, 6)) if rng.random() < 0.7 else int(6 / pitch)
    edges = np.cumsum(rng.uniform(0.2, 1, count))
    values = rng.random(count) * (rng.random(count) > 0.2)
    values[rng.integers(count)] = 1
    period = pitch if count < 6 else 4
    steps = np.linspace(0, edges[-1], 4096, endpoint=False)
    return np.asarray(
        values[np.searchsorted(edges, steps)][(position / period * 4096).astype(int) % 4096]
    )


def layers(rng: Generator) -> Picture:
    places = canvas.bent_places(rng, sometimes(rng, 0.7, 0.002, 0.05), spread(rng, 0.08, 0.3))
    return banded(rng, (places * turn(rng)).real + 2, spread(rng, 0.04, 0.5))


def windings(rng: Generator) -> Picture:
    """Rings or a spiral, round or pressed flat."""
    pitch = spread(rng, 0.035, 0.3)
    places = canvas.bent_places(rng, sometimes(rng, 0.7, 0.002, 0.015)) + canvas.in_disc(
        rng, 1, 0.06
    )
    flat = sometimes(rng, 0.25, 0.1, 0.6)
    radius = abs(places - places.real.clip(-flat, flat))
    image = banded(
        rng, radius + rng.integers(-1, 2) * pitch * np.angle(places) / (2 * np.pi) + 1, pitch
    )
    return np.asarray(image * cover(radius - sometimes(rng, 0.7, 0.05, 0.3)))


def stem(rng: Generator) -> Picture:
    """A plant's cells in rings or files, with growth rings and wide vessels."""
    size, centre = spread(rng, 0.035, 0.14), canvas.in_disc(rng, 1, rng.choice([0.05, 1.5]))
    radii = np.cumsum(size * (0.7 + 0.5 * (np.arange(int(4 / size)) % rng.integers(3, 9) > 0)))
    seeds = np.concatenate(
        [centre + r * canvas.circle(int(6 * r / size) + 1) * turn(rng) for r in radii]
    )
    seeds = seeds + size * rng.uniform(0, 0.2) * (rng.normal(size=(len(seeds), 2)) @ [1, 1j])
    vessels = particles(rng, size * rng.uniform(0.6, 1.6), sometimes(rng, 0.7, 0.02, 0.3)) > 0
    walls = over(rooms(rng, seeds, size), 1.0, blurred(vessels, size / 8) > 0.1)
    return np.asarray(walls * ~vessels)


def phases(rng: Generator) -> Picture:
    """Two or three that interlock, as in rocks and alloys."""
    length = spread(rng, 0.01, 0.16)
    image = (canvas.rough_field(rng, length) > rng.uniform(-1.6, 1)).astype(np.float32)
    if rng.random() < 0.5:
        image = over(
            image, rng.random(), field(rng, length * spread(rng, 0.5, 2), spread(rng, 1, 3)) > 0.9
        )
    return image


def struts(rng: Generator) -> Picture:
    """Spongy bone, and crumpled sheets."""
    sheet = field(rng, spread(rng, 0.02, 0.14), spread(rng, 1, 2.5))
    width = spread(rng, 0.1, 0.5) * np.exp(sometimes(rng, 0.6, 0.2, 0.9) * field(rng, 0.25))
    return np.asarray((abs(sheet) < width) & (field(rng, 0.04) > rng.uniform(-3, -0.3)), np.float32)


def tissue(rng: Generator) -> Picture:
    """Organs of little contrast, with gas, vessels and hollow bones."""
    contrast = spread(rng, 0.03, 0.25)
    image = 0.5 + contrast / 2 * (field(rng, 0.06) > 0.3)
    for centre in canvas.in_disc(rng, int(rng.integers(3, 14)), 0.7):
        outline = canvas.squeezed(canvas.pebble(rng, 0.4, 2), rng.uniform(1, 2)) * turn(rng)
        kind = rng.choice(3, p=[0.6, 0.15, 0.25])
        outline = outline * spread(rng, 0.04, (0.5, 0.45, 0.15)[kind])
        organ = canvas.painted([(centre + outline, 1)])
        if kind == 2:
            marrow = canvas.painted([(centre + rng.uniform(0.4, 0.85) * outline, 1)])
            image = over(image, 1 - 0.35 * marrow, organ)
        else:
            value = (
                0.06 + 0.3 * (field(rng, 0.008) > 1.9) if kind else 0.5 + contrast * rng.normal()
            )
            image = over(image, value, organ)
    return np.asarray(image.clip(0))


def clouds(rng: Generator) -> Picture:
    """No edges at all: from a cell's smooth phase to grain as fine as the pixels."""
    length = spread(rng, 0.003, 0.2)
    values = np.exp(rng.uniform(0.1, 0.7) * canvas.rough_field(rng, length))
    return np.asarray(values / np.quantile(values[::4, ::4], 0.99))


def bores(rng: Generator) -> Picture:
    """A solid with holes, slots, cut-outs and inserts."""
    cuts = [(canvas.box(2, 2), 1.0)]
    along, count = turn(rng), int(rng.integers(1, 14))
    sizes = np.array([spread(rng, 0.03, 0.35) for _ in range(count)])
    is_freehand = rng.random() < 0.35
    for centre, size in zip(*canvas.packed(rng, sizes, 0.65, -0.1), strict=True):
        shape = canvas.circle() if rng.random() < 0.5 else canvas.box(0.8, spread(rng, 0.08, 0.7))
        if is_freehand:
            shape = (canvas.pebble(rng, 0.6) if rng.random() < 0.5 else canvas.shard(rng)) * turn(
                rng
            )
        copies = canvas.circle(int(rng.integers(2, 9)) if rng.random() < 0.12 else 1)
        value = sometimes(rng, 0.2, 0.3, 3)
        cuts += [
            ((centre + size * shape * along * 1j ** rng.integers(2)) * c, value) for c in copies
        ]
    return canvas.painted(cuts)


def solid(rng: Generator) -> Picture:
    return np.ones(PLACES.shape, np.float32)


# With the weights by which they are drawn.
FILLINGS: dict[Callable[[Generator], Picture], float] = {
    grains: 17,
    pores: 8,
    foam: 9,
    lattice: 6,
    fibres: 6,
    layers: 5,
    windings: 5,
    stem: 4,
    phases: 7,
    struts: 5,
    tissue: 7,
    clouds: 5,
    bores: 9,
    solid: 7,
}
