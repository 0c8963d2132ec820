"""Scans of specimens as the guide sees them.

The arc's middle is at angle 0. Lengths are in pixels, a bin is one pixel wide at the axis, and
values are in typical attenuations.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import ctrecon
import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from . import canvas
from .canvas import Picture, sometimes, spread


def halved(values: Picture, axis: int) -> Picture:
    """The means of neighbouring pairs."""
    return np.asarray(np.add.reduceat(values, range(0, values.shape[axis], 2), axis) / 2)


def halved_image(image: Picture) -> Picture:
    return halved(halved(image, 0), 1)


def places_on(size: int) -> Picture:
    axis = ((np.arange(size) + 0.5) * 2 / size - 1).astype(np.float32)
    return np.asarray(axis + 1j * axis[:, None])


@dataclass(frozen=True)
class Orbit:
    degrees: Picture
    source_widths: float = 0  # From the axis to a fan's source, in image widths; 0 if parallel.

    def projector(self, size: int, bins: int) -> ctrecon.Projector:
        if self.source_widths == 0:
            return ctrecon.Projector(self.degrees, size=size, bins=bins)
        distance = self.source_widths * size
        return ctrecon.Projector(
            self.degrees,
            size=size,
            bins=bins,
            geometry="fan",
            source_origin=distance,
            source_detector=2 * distance,
            detector_spacing=2,
            pixel_size=1,
        )


@dataclass(frozen=True)
class Scan:
    orbit: Orbit
    rays: Picture  # (view, bin)
    weights: Picture  # 0 for a ray that was not measured; smooth along the detector.
    support: Picture  # 1 where the square image may hold matter.

    @cached_property
    def projector(self) -> ctrecon.Projector:
        return self.orbit.projector(len(self.support), self.rays.shape[1])

    @cached_property
    def ray_filter(self) -> Picture:
        """FBP's ramp, capped where the views no longer overlap, so that P'FP has a norm near 1."""
        size, step = len(self.support), np.radians(np.median(np.diff(self.orbit.degrees)))
        ramp = np.maximum(fft.rfftfreq(2 * self.rays.shape[1]), 0.2 / size) * step
        # A fan's rays crowd together near its source.
        crowding = 1 + 0.25 / self.orbit.source_widths if self.orbit.source_widths else 1
        return np.asarray(0.8 / crowding * np.minimum(ramp, 1 / size), np.float32)

    def pulled_back(self, rays: Picture) -> Picture:
        """P'WFW of the rays, within the support."""
        bins = rays.shape[1]
        spectrum = fft.rfft(rays * self.weights, 2 * bins) * self.ray_filter
        filtered = fft.irfft(spectrum)[:, :bins] * self.weights
        return np.asarray(self.projector.backproject(filtered) * self.support)

    def normal(self, image: Picture) -> Picture:
        """P'WFWP, which is symmetric."""
        return self.pulled_back(self.projector.project(image * self.support))

    def coverage(self) -> Picture:
        """About the share of the views that see each pixel."""
        return np.asarray(self.projector.backproject(self.weights) / len(self.rays) * self.support)

    def coarser(self) -> "Scan":
        return replace(
            self,
            rays=halved(self.rays, 1) / 2,
            weights=halved(self.weights, 1),
            support=np.ceil(halved_image(self.support)),
        )


def typical_attenuation(rays: Picture) -> float:
    """That of the uniform disc whose views have the same sum and sum of squares."""
    mass, energy = abs(rays).sum(1, np.float64), (rays**2).sum(1, np.float64) + 1e-30
    radius = 16 / (3 * np.pi**2) * mass**2 / energy
    return float((energy * mass).sum() / (energy * np.pi * radius**2).sum())


def exact_rays(fine: Picture, orbit: Orbit) -> Picture:
    """From a grid twice as fine as the image's, so that no image of that size fits them exactly."""
    return halved(orbit.projector(len(fine), len(fine)).project(fine), 1) / 2


def round_support(size: int) -> Picture:
    return np.asarray(abs(places_on(size)) < 1 + 2 / size, np.float32)


def in_typical_units(scan: Scan, truth: Picture, factor: float = 1) -> tuple[Scan, Picture]:
    unit = factor * typical_attenuation(scan.rays * (scan.weights > 0))
    rays = np.asarray(scan.rays * (scan.weights > 0) / unit, np.float32)
    return replace(scan, rays=rays), np.asarray(truth / unit, np.float32)


def random_orbit(rng: Generator) -> Orbit:
    arc = rng.uniform(75, 135) if rng.random() < 0.6 else rng.uniform(30, 178)
    step = spread(rng, 0.7, 2.2) if rng.random() < 0.8 else spread(rng, 2.2, 8)
    degrees = np.linspace(-arc / 2, arc / 2, max(round(arc / step), 9))
    return Orbit(degrees, sometimes(rng, 0.25, 1.5, 8))


def as_measured(rng: Generator, rays: Picture) -> Picture:
    """With what preparation leaves of an instrument's faults, and with noise."""
    peak = rays.max()
    depth = rays / peak
    depth = depth * (1 - sometimes(rng, 0.3, 0.01, 0.1) * (depth - 0.7))
    noise = rng.normal(size=rays.shape) * np.exp(sometimes(rng, 0.4, 0.2, 1) * (depth - 0.7))
    if rng.random() < 0.3:
        noise = ndimage.gaussian_filter1d(noise, rng.uniform(0.4, 0.9))
    level = spread(rng, 0.0007, 0.025) if rng.random() < 0.93 else spread(rng, 0.025, 0.08)
    rings = sometimes(rng, 0.3, 0.1, 0.8) * rng.normal(size=rays.shape[1])
    flicker = sometimes(rng, 0.2, 0.05, 0.4) * rng.normal(size=(len(rays), 1))
    return np.asarray(peak * (depth + level * (noise + rings + flicker)), np.float32)


def random_scan(rng: Generator, specimen: Picture, size: int) -> tuple[Scan, Picture]:
    """A scan and its true image. Some specimens are flat, and some wider than the detector."""
    places, support = places_on(2 * size), round_support(size)
    zoom = 1.01 + 0.7 * rng.random() ** 3
    seen = (places + canvas.in_disc(rng, 1, 1 - 1 / zoom)) * zoom * canvas.turn(rng)
    fine = canvas.sampled(specimen, seen if rng.random() < 0.5 else seen.conj(), "constant")
    kind, orbit = rng.choice(3, p=[0.86, 0.07, 0.07]), random_orbit(rng)
    if kind == 2:
        height = rng.uniform(0.06, 0.35)
        fine = fine * (abs(places.imag) < height * rng.uniform(0.6, 1))
        support *= abs(places_on(size).imag) < height + 2 / size
    rays = exact_rays(fine, orbit)
    weights = np.ones_like(rays)
    if kind:
        # A sharp end would pass the ramp filter, and raise the normal operator's norm.
        weights *= ((rng.uniform(0.55, 0.95) - abs(places_on(size)[0].real)) / 0.1).clip(0, 1)
    weights[rng.random(len(rays)) < sometimes(rng, 0.1, 0.01, 0.08)] = 0
    if not (rays * weights).mean() > 0.003 * size * fine.max() > 0:
        return random_scan(rng, specimen, size)
    scan = Scan(orbit, as_measured(rng, rays), weights, support)
    return in_typical_units(scan, halved_image(fine), spread(rng, 0.8, 1.25))


def scoring_scan(real: Picture, size: int, arc: float) -> tuple[Scan, Picture]:
    """A parallel view for each degree, with noise of 0.5% of the peak."""
    places = places_on(2 * size) * np.exp(0.5j) * 1.01
    fine, orbit = canvas.sampled(real, places, "constant"), Orbit(np.arange(-arc / 2, arc / 2 + 1))
    rays = exact_rays(fine, orbit)
    rays = rays + 0.005 * rays.max() * np.random.default_rng(0).normal(size=rays.shape)
    scan = Scan(orbit, rays, np.ones(rays.shape, np.float32), round_support(size))
    return in_typical_units(scan, halved_image(fine))
