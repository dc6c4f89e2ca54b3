"""The default method for one T1 channel."""

import itertools

import numpy as np
from scipy import ndimage, special

from reference.common import neighbour_sums, neighbour_weights
from reference.regions import shifted


def neighbours(spacing, order):
    weights = neighbour_weights(spacing, order)
    for step in itertools.product((-1, 0, 1), repeat=3):
        if weight := weights[tuple(np.add(step, 1))]:
            yield weight, lambda a, step=step: shifted(shifted(shifted(a, 0, step[0]), 1, step[1]), 2, step[2])


def noise(y, mask, spacing):
    residual, inside = y, mask
    for axis in np.argsort(spacing)[:2]:
        residual = ndimage.correlate1d(residual, [1, -2, 1], axis)
        inside = ndimage.minimum_filter1d(inside, 3, axis, mode="constant")
    return 1.4826 * np.quantile(np.abs(residual[inside]) / 6, 0.5, method="nearest")


def denoise(y, mask, spacing, sigma):
    guide = y
    for order, edge in ((1, 4.5), (2, 2.25)):
        total, mass = y.copy(), np.ones(y.shape)
        for weight, at in neighbours(spacing, order):
            w = (weight / max(1, min(spacing))) ** 2 * at(mask) / (1 + ((at(guide) - guide) / (edge * sigma)) ** 2) ** 2
            total, mass = total + w * at(y), mass + w
        guide = total / mass
    return guide


def low_pass(residual, weight, mask, spacing, width, shrinkage):
    sigmas = width / 2.35482 / np.array(spacing)
    numerator, denominator = (ndimage.gaussian_filter(a, sigmas, mode="constant") for a in (residual, weight))
    # A filter that is wider than the image holds only the image's voxels.
    held = np.prod(np.minimum(1, np.array(mask.shape) / (np.sqrt(2 * np.pi) * sigmas)))
    return numerator / (denominator + shrinkage * weight[mask].mean() * held)


def unmix(x, mask, spacing, means, variance, beta):
    edge = [0, *(np.arange(8) + 0.5) / 8]
    positions = np.array([*edge, *(1 + np.array(edge)), 2])
    shares = np.maximum(0, 1 - np.abs(positions[:, None] - np.arange(3)))
    pure = positions % 1 == 0
    scores = -((x - np.tensordot(shares, means, 1)) ** 2) / (2 * variance) + np.log(8) * pure[:, None, None, None]
    kernel, context = neighbour_weights(spacing, 1), 0
    for _ in range(2):
        posterior = special.softmax(scores + context, axis=0)
        below = np.cumsum(posterior, axis=0) - posterior
        median = np.clip((0.5 - below) / np.maximum(posterior, 1e-10), 0, 1)[~pure].sum(axis=0) / 8
        fractions = np.array([np.maximum(0, 1 - np.abs(median - k)) * mask for k in range(3)])
        around = neighbour_sums(fractions, kernel) / np.maximum(neighbour_sums([mask], kernel), 1e-6)
        context = np.array([-beta * ((around.T - share).T ** 2).sum(axis=0) / 2 for share in shares])
        context[pure] += 4 * beta * (around - 0.7)
    return fractions


def segment(y, mask, spacing, levels, *, iterations, width, local, beta=1):
    """`y` and `levels` are scaled so that the bright end is 1."""
    x = y = denoise(y, mask, spacing, noise(y, mask, spacing))
    steps = sum((weight * np.where(at(mask), at(y) - y, 0.3)) ** 2 for weight, at in neighbours(spacing, 1))
    flat = mask / (1 + steps / (0.7 * np.median(steps[mask]))) ** 2

    def purity(k, mean):
        contrast = np.abs(np.delete(levels, k) - levels[k]).min()
        return flat * np.maximum(0, 1 - (2 * (x - mean) / contrast) ** 2)

    for _ in range(iterations):
        darkest = np.quantile(x[mask], 0.002, method="inverted_cdf")
        for _ in range(20):
            nearest = np.abs(x[..., None] - levels).argmin(axis=-1)
            levels = np.array([np.average(x, weights=flat * (nearest == k)) for k in range(3)])
            levels[0] = min(levels[0], darkest + 0.3 * (levels[1] - darkest))
        solid = {levels[k]: purity(k, levels[k]) for k in (1, 2)}
        variance = (
            sum((w * (x - np.average(x, weights=w)) ** 2).sum() for w in solid.values()) / sum(solid.values()).sum()
        )
        if width:
            residual, weight = sum(w * m * (y - m) for m, w in solid.items()), sum(w * m * m for m, w in solid.items())
            field = low_pass(residual, weight, mask, spacing, width, 0.005)
            x = y / (1 + field - field[mask].mean())
    means = [np.full(y.shape, level) for level in levels]
    for k in (1, 2) * 3 * local:
        w = purity(k, means[k])
        means[k] = levels[k] + low_pass(w * (x - levels[k]), w, mask, spacing, 20, 0.05)
    return unmix(x, mask, spacing, np.array(means), max(1.5 * variance, (0.05 * (levels[2] - levels[1])) ** 2), beta)
