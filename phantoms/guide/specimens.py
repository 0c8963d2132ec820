"""Random slices of specimens: bodies with fillings, in their holders, and with their flaws."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from . import canvas, fillings
from .canvas import PLACES, Picture, cover, field, over, sometimes, spread, turn


def real_texture(rng: Generator, real: Sequence[Picture]) -> Picture:
    picture, reach = real[int(rng.integers(len(real)))], rng.uniform(0.3, 0.75)
    places = canvas.bent_places(rng, 0.03) * reach * turn(rng) + canvas.in_disc(rng, 1, 0.8 - reach)
    return np.asarray(canvas.sampled(picture, places) / np.quantile(picture, 0.99))


def material(rng: Generator, real: Sequence[Picture]) -> Picture:
    """One filling in its matrix, with perhaps a second one in parts of it."""
    if real and rng.random() < 0.15:
        return real_texture(rng, real)
    weights = np.array(list(fillings.FILLINGS.values()))
    image = list(fillings.FILLINGS)[rng.choice(len(weights), p=weights / weights.sum())](rng)
    if rng.random() < 0.45:
        matrix = rng.uniform(0.03, 0.9)
        image = matrix + (1 - matrix) * image
    if rng.random() < 0.15:
        part = field(rng, 0.25) > 0.5 if rng.random() < 0.6 else canvas.blurred(image, 0.004) > 0.6
        image = over(image, spread(rng, 0.5, 1.5) * material(rng, real), part)
    return np.asarray(image, np.float32)


def gear(rng: Generator) -> Picture:
    teeth = np.cos(rng.integers(3, 30) * np.angle(canvas.circle(720))) * spread(rng, 1, 5)
    return np.asarray(canvas.circle(720) * (1 - spread(rng, 0.02, 0.12) * (1 + teeth.clip(-1, 1))))


def body(rng: Generator) -> Picture:
    """The depth below a random outline that lies within the unit circle."""
    kind = rng.choice(7, p=[0.36, 0.08, 0.24, 0.15, 0.05, 0.03, 0.09])
    if kind == 0:
        return np.asarray(1 - abs(PLACES))
    if kind == 6:
        lumps = canvas.rough_field(rng, spread(rng, 0.08, 0.25)) + 1.6 - 3 * abs(PLACES) ** 3
        return canvas.depth_in((lumps > 0) & (abs(PLACES) < 1))
    if kind == 3:
        slope = rng.choice([np.pi / 4, rng.uniform(0.04, 0.8)])
        outline = canvas.box(np.cos(slope), np.sin(slope))
    else:
        outline = {
            1: canvas.circle(180),
            2: canvas.pebble(rng, spread(rng, 0.03, 0.6), rng.uniform(1.2, 2.5)),
            4: canvas.shard(rng) if rng.random() < 0.7 else canvas.circle(6),
            5: gear(rng),
        }[kind]
        outline = canvas.squeezed(outline, 1 + sometimes(rng, 1 if kind == 1 else 0.4, 0.05, 1.2))
    return canvas.depth_in(
        canvas.blurred(canvas.painted([(outline, 1)]), spread(rng, 0.002, 0.04)) > 0.5
    )


def with_flaws(rng: Generator, image: Picture) -> Picture:
    """Cracks, voids, and inclusions from barely visible to as dense as metal."""
    if rng.random() < 0.2:
        seam = canvas.rough_field(rng, spread(rng, 0.08, 0.3)) + rng.normal()
        image = image * (abs(seam) > spread(rng, 0.02, 0.1) * (0.5 + field(rng, 0.15)))
    if rng.random() < 0.25:
        image = image * (
            1
            - fillings.particles(rng, spread(rng, 0.008, 0.08), spread(rng, 0.002, 0.05)).clip(0, 1)
        )
    if rng.random() < 0.35:
        specks = fillings.particles(rng, spread(rng, 0.008, 0.08), spread(rng, 0.001, 0.05))
        image = image + spread(rng, 0.04, 5) * specks
    return np.asarray(image)


def piece(rng: Generator, real: Sequence[Picture]) -> Picture:
    """One filled body with its skins."""
    depth = body(rng) - 2 * canvas.PIXEL
    image = with_flaws(rng, material(rng, real))
    if rng.random() < 0.12:
        cavity = canvas.sampled(
            body(rng),
            (PLACES + canvas.in_disc(rng, 1, 0.15)) * turn(rng) / rng.uniform(0.3, 0.8),
            "nearest",
        )
        image = over(image, sometimes(rng, 0.5, 0.1, 1) * material(rng, real), cover(cavity))
    unevenness = np.exp(sometimes(rng, 0.5, 0.05, 0.5) * field(rng, 0.25))
    skins = np.cumsum(
        [spread(rng, 0.012, 0.2) for _ in range(rng.choice(4, p=[0.6, 0.26, 0.09, 0.05]))]
    )
    for number, bottom in reversed(list(enumerate(skins))):
        value = sometimes(rng, 0.5 if number else 1, 0.3, 2)
        image = over(image, value, cover(bottom * unevenness - depth))
    hardening = sometimes(rng, 0.4, 0.03, 0.4) * np.exp(-depth.clip(0) / spread(rng, 0.02, 0.3))
    return np.asarray(image * (1 + hardening) * cover(depth))


def pieces(rng: Generator, real: Sequence[Picture]) -> Picture:
    """Loose ones side by side, alike but for their size and density."""
    image = np.zeros(PLACES.shape, np.float32)
    radii = np.array([spread(rng, 0.1, 0.55) for _ in range(rng.integers(2, 8))])
    for number, (centre, radius) in enumerate(zip(*canvas.packed(rng, radii, 0.7, 0), strict=True)):
        if number == 0 or rng.random() < 0.3:
            values = piece(rng, real)
        radius = min(radius, 1 - abs(centre))
        places = (PLACES - centre) * turn(rng) / radius
        inner = canvas.sampled(
            canvas.blurred(values, 0.4 * canvas.PIXEL / radius), places, "constant"
        )
        image = np.maximum(image, inner * spread(rng, 0.4, 1))
    return image


def plates(rng: Generator) -> Picture:
    """Thin sheets, brackets and profiles, which a wedge can hide altogether."""
    along, is_square = turn(rng), rng.random() < 0.6
    parts = []
    for centre in canvas.in_disc(rng, int(rng.integers(1, 9)), 0.55):
        shape = canvas.box(rng.uniform(0.2, 0.95 - abs(centre)), spread(rng, 0.006, 0.08))
        direction = along * 1j ** rng.integers(2) if is_square else turn(rng)
        parts.append((centre + shape * direction, rng.choice([1, spread(rng, 0.2, 1)])))
    return canvas.sampled(
        canvas.painted(parts), canvas.bent_places(rng, sometimes(rng, 0.3, 0.005, 0.03))
    )


def in_holder(rng: Generator, image: Picture) -> Picture:
    """Shrunk into a tube, which may be filled; or laid on a bed."""
    wall = spread(rng, 0.015, 0.2)
    scale = (1 - wall) * (1 - sometimes(rng, 0.7, 0.02, 0.4))
    places = (PLACES + canvas.in_disc(rng, 1, 1 - wall - scale)) / scale
    image = canvas.sampled(image, places, "constant")
    depth, value = 0.99 - abs(PLACES), spread(rng, 0.1, 1.5)
    if rng.random() < 0.2:
        bed = cover(wall / 3 - abs(abs(PLACES + 1.2j) - 2.1)) * cover(depth)
        return over(image, value, bed)
    image = np.maximum(image, sometimes(rng, 0.3, 0.05, 0.5))
    return np.asarray(over(image, value, cover(wall - depth)) * cover(depth))


def specimen(rng: Generator, real: Sequence[Picture] = ()) -> Picture:
    """Within the canvas's inscribed circle, with a peak of 1. `real` slices lend their textures."""
    kind = rng.choice(4, p=[0.76, 0.12, 0.05, 0.07])
    if kind == 3 and real:
        image = canvas.sampled(
            real[int(rng.integers(len(real)))],
            canvas.bent_places(rng, spread(rng, 0.002, 0.04)),
            "constant",
        )
    else:
        image = pieces(rng, real) if kind == 1 else plates(rng) if kind == 2 else piece(rng, real)
        if rng.random() < 0.22:
            image = in_holder(rng, image)
        image = image * np.exp(
            sometimes(rng, 0.6, 0.01, 0.12) * field(rng, spread(rng, 0.05, 0.3))
            + sometimes(rng, 0.6, 0.01, 0.2) * field(rng, spread(rng, 0.003, 0.02))
        )
    image = canvas.blurred(image * cover(1 - abs(PLACES)), canvas.PIXEL * spread(rng, 0.35, 2.2))
    if not image.mean() > 0.004 * image.max():
        return specimen(rng, real)
    return np.asarray(image.clip(0) / image.max(), np.float32)
