"""The specimens and scans that the guide learns from. Nothing here needs PyTorch."""

import numpy as np
import pytest

from phantoms.guide import canvas, fillings, scans
from phantoms.guide.specimens import specimen


@pytest.mark.parametrize("filling", [f for f in fillings.FILLINGS if f is not fillings.solid])
def test_a_filling_is_finite_and_not_uniform(filling):
    image = filling(np.random.default_rng(0))
    assert image.shape == canvas.PLACES.shape
    assert 0 <= image.min() < image.max() < 100


def test_a_specimen_follows_from_its_seed_and_lies_within_the_circle():
    first, again, other = (specimen(np.random.default_rng(seed)) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert first.max() == 1
    assert not first[abs(canvas.PLACES) > 1.06].any()


def test_a_uniform_disc_is_one_typical_attenuation():
    scan, truth = scans.scoring_scan(0.3 * canvas.cover(0.7 - abs(canvas.PLACES)), 64, 90)
    assert truth[32, 32] == pytest.approx(1, rel=0.03)
    assert scan.rays.max() == pytest.approx(0.7 * 64, rel=0.04)


@pytest.mark.parametrize("seed", range(12))
def test_the_normal_operator_is_symmetric_and_allows_steps_with_inertia(seed):
    random = np.random.default_rng(seed)
    scan, _ = scans.random_scan(random, canvas.cover(0.8 - abs(canvas.PLACES)), 64)
    x, y = random.random((2, 64, 64), np.float32)
    assert np.vdot(scan.normal(x), y) == pytest.approx(np.vdot(x, scan.normal(y)), rel=1e-4)
    for _ in range(20):
        x = scan.normal(x / np.linalg.norm(x))
    inertia = 0.7
    assert 0.5 < np.linalg.norm(x) < 2 * (1 + inertia) / (1 + 2 * inertia)
