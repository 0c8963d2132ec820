"""Tilt series of balls in closed form, through frames that are shifted, turned and leant."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Specimen:
    """Balls as (value, radius, x, y, z), perhaps in a slab that lies across y."""

    balls: list
    thickness: float = 0
    matrix: float = 0.02

    def project(self, degrees, across, along):
        """At these points of each view's aligned frame."""
        angles = np.radians(degrees)[:, None, None]
        rays = np.zeros(np.broadcast_shapes(angles.shape, across.shape, along.shape))
        if self.thickness:
            rays += self.matrix * self.thickness / np.cos(angles)
        for value, radius, x, y, z in self.balls:
            offsets = across - x * np.cos(angles) - y * np.sin(angles)
            rays += 2 * value * np.sqrt(np.maximum(radius**2 - offsets**2 - (along - z) ** 2, 0))
        return rays

    def sample(self, shape):
        """Each voxel's mean over eight points."""
        fine = [(np.arange(2 * n) - (2 * n - 1) / 2) / 2 for n in shape]
        z, y, x = np.meshgrid(fine[0], -fine[1], fine[2], indexing="ij", sparse=True)
        image = np.full([2 * n for n in shape], self.matrix if self.thickness else 0, np.float32)
        for value, radius, a, b, c in self.balls:
            image[(x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2 < radius**2] += value
        return image.reshape(shape[0], 2, shape[1], 2, shape[2], 2).mean((1, 3, 5))


def compact_specimen(size, seed):
    random = np.random.default_rng(seed)
    balls = [(0.02, 0.2 * size, 0.06 * size, -0.03 * size, 0.07 * size)]
    balls.append((0.015, 0.15 * size, -0.1 * size, 0.05 * size, -0.13 * size))
    for _ in range(10):
        place = random.uniform(-0.18, 0.18, 3) * size
        balls.append((random.uniform(0.02, 0.05), random.uniform(0.03, 0.06) * size, *place))
    return Specimen(balls)


def flat_specimen(size, seed, height=0, pitch=0):
    random = np.random.default_rng(seed)
    thickness = size // 4
    balls = []
    while len(balls) < 45:
        radius = random.uniform(0.04, 0.07) * size
        x, z = random.uniform(-1.2, 1.2) * size, random.uniform(-0.65, 0.65) * size
        y = random.uniform(-1, 1) * (thickness / 2 - radius) + height + pitch * z
        if all(np.linalg.norm(np.subtract(b[2:], (x, y, z))) > b[1] + radius for b in balls):
            balls.append((random.choice([-0.02, 0.03]), radius, x, y, z))
    return Specimen(balls, thickness)


def without_object_motion(shifts, degrees):
    """Less the shifts that a move of the object would make too."""
    swing = np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], 1)
    across = shifts[:, 0] - swing @ np.linalg.lstsq(swing, shifts[:, 0], rcond=None)[0]
    return np.stack([across, shifts[:, 1] - shifts[:, 1].mean()], 1)


def random_shifts(degrees, deviation, good=slice(None)):
    """They leave the object where it is, as far as the `good` views can tell."""
    shifts = np.random.default_rng(3).normal(0, deviation, (len(degrees), 2))
    shifts[good] = without_object_motion(shifts[good], degrees[good])
    return shifts


def difference(image, other):
    return np.linalg.norm(image - other) / np.linalg.norm(other)


def frames_of(specimen, degrees, shape, shifts=None, rotation=0, drift=0, noise=0.01):
    """A measured point is R(rotation) (x + drift y, y) of the aligned one less its shift."""
    shifts = np.zeros((len(degrees), 2)) if shifts is None else shifts
    cosine, sine = np.cos(np.radians(rotation)), np.sin(np.radians(rotation))
    rays = np.random.default_rng(7).normal(0, noise, (len(degrees), *shape))
    for down, right in [(-0.25, -0.25), (-0.25, 0.25), (0.25, -0.25), (0.25, 0.25)]:
        y = np.arange(shape[0])[:, None] - (shape[0] - 1) / 2 + down
        x = np.arange(shape[1]) - (shape[1] - 1) / 2 + right
        along = cosine * y - sine * x
        across = cosine * x + sine * y - drift * along
        moved = across + shifts[:, 0, None, None], along + shifts[:, 1, None, None]
        rays += specimen.project(degrees, *moved) / 4
    return rays.astype(np.float32)
