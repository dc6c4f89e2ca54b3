"""The rule that weighs anatomy against intensities, by search and by its definition. The noise is 1."""

import numpy as np
from scipy import special, stats

FLUID_BESIDE_WHITE = 0.3


def weigh(expected, signal, means, ambiguity):
    """`signal` is by voxel and channel. The second row of `ambiguity` counts only between grey and white matter."""
    grid, scores, fractions, probabilities = np.linspace(0, 1, 4001)[:, None], [], [], []
    for a, b in ((0, 1), (1, 2), (2, 0)):
        before = expected[b] / (expected[a] + expected[b])
        variance, step = before * (1 - before), means[b] - means[a]
        noise = 1 + (ambiguity[0] + ambiguity[1] * (a == 1)) * (step @ step)
        misfit = ((signal - means[a] - grid[..., None] * step) ** 2).sum(axis=-1)
        costs = (grid - before) ** 2 / variance + misfit / noise
        chance = expected[a] * expected[b] * (FLUID_BESIDE_WHITE if a == 2 else 1)
        scores.append(np.log(chance) - costs.min(axis=0) / 2 - np.log(noise + variance * (step @ step)) / 2)
        precision = 1 / variance + step @ step / noise
        mean, deviation = (before / variance + (signal - means[a]) @ step / noise) / precision, precision**-0.5
        share, more = np.clip(0.5 + (mean - 0.5) * (1 + 4 * deviation), 0, 1), stats.norm.sf(0.5, mean, deviation)
        for parts, value in ((fractions, share), (probabilities, more)):
            parts.append(np.outer(np.eye(3)[a], 1 - value) + np.outer(np.eye(3)[b], value))
    weights = special.softmax(scores, axis=0)[:, None]
    return (weights * fractions).sum(axis=0), (weights * probabilities).sum(axis=0)
