"""Paths of a source and a detector, and ellipsoids along them in closed form."""

import numpy as np

CONE = "--geometry cone --source-origin 120 --source-detector 180 --detector-spacing 1.5"


def orbit(degrees, tilt=0, source=120, rise=0):
    """With a magnification of 1.5, and pixels of 1 at the axis. A helix has a `rise` per turn."""
    turn, tilt = np.radians(degrees), np.radians(tilt)
    ray = np.stack(
        [-np.sin(turn) * np.cos(tilt), np.cos(turn) * np.cos(tilt), 0 * turn + np.sin(tilt)], 1
    )
    across = 1.5 * np.stack([np.cos(turn), np.sin(turn), 0 * turn], 1)
    lift = np.outer(turn - turn.mean(), [0, 0, rise / (2 * np.pi)])
    return np.hstack([lift - source * ray, lift + source / 2 * ray, across, np.cross(across, ray)])


def sweep(degrees, source=120):
    """The source and the detector pass each other along x, below and above the object."""
    ray = np.stack([np.tan(np.radians(degrees)), 0 * degrees, 1 + 0 * degrees], 1)
    steps = np.tile([1.5, 0, 0, 0, 1.5, 0], (len(degrees), 1))
    return np.hstack([-source * ray, source / 2 * ray, steps])


def ellipsoids(size):
    """Each is a value, a middle and three semi-axes."""
    parts = [
        (0.02, (0.02, -0.03, 0), (0.4, 0.33, 0.36)),
        (0.02, (0.15, 0.05, 0.12), (0.1, 0.14, 0.08)),
        (-0.015, (-0.14, -0.1, -0.05), (0.12, 0.08, 0.13)),
        (0.03, (-0.05, 0.14, -0.17), (0.07, 0.07, 0.06)),
        (0.01, (0.13, -0.15, -0.12), (0.08, 0.1, 0.07)),
    ]
    return [
        (value, size * np.array(middle), size * np.array(axes)) for value, middle, axes in parts
    ]


def project(shapes, vectors, frame, shifts=(0, 0), noise=0.0):
    """A view's `shifts` move its frame's columns and rows along the detector."""
    source, middle, across, up = np.moveaxis(vectors.reshape(-1, 1, 1, 4, 3), 3, 0)
    shifts = np.reshape(shifts, (-1, 1, 1, 2))
    cols = (np.arange(frame[1]) - (frame[1] - 1) / 2)[:, None] + shifts[..., :1]
    rows = (np.arange(frame[0]) - (frame[0] - 1) / 2)[:, None, None] + shifts[..., 1:]
    ray = middle + cols * across + rows * up - source
    ray /= np.linalg.norm(ray, axis=-1, keepdims=True)
    views = np.zeros(ray.shape[:-1])
    for value, centre, axes in shapes:
        start, step = (source - centre) / axes, ray / axes
        speed = (step**2).sum(-1)
        depth = 1 - (np.cross(start, step) ** 2).sum(-1) / speed
        views += 2 * value * np.sqrt(np.maximum(depth, 0) / speed)
    views += np.random.default_rng(1).normal(0, noise * views.max(), views.shape)
    return views.astype(np.float32)


def sample(shapes, shape, points=3):
    """Each voxel's mean."""
    fine = [(np.arange(points * n) - (points * n - 1) / 2) / points for n in shape]
    z, y, x = np.meshgrid(fine[0], -fine[1], fine[2], indexing="ij", sparse=True)
    image = np.zeros([points * n for n in shape], np.float32)
    for value, (a, b, c), (u, v, w) in shapes:
        image[((x - a) / u) ** 2 + ((y - b) / v) ** 2 + ((z - c) / w) ** 2 < 1] += value
    return image.reshape(shape[0], points, shape[1], points, shape[2], points).mean((1, 3, 5))
