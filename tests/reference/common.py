import itertools

import numpy as np
from scipy import ndimage, stats


def neighbour_weights(spacing, order):
    """Inverse distance, for neighbours that differ along at most `order` axes."""
    weights = np.zeros((3, 3, 3))
    for step in itertools.product((-1, 0, 1), repeat=3):
        if 0 < np.abs(step).sum() <= order:
            weights[tuple(np.add(step, 1))] = min(spacing) / np.linalg.norm(np.multiply(step, spacing))
    return weights


def neighbour_sums(maps, weights):
    return np.array([ndimage.correlate(one.astype(float), weights, mode="constant") for one in maps])


def checkerboard(mask, colour):
    corner = np.argwhere(mask).min(axis=0).sum()
    return (np.indices(mask.shape).sum(axis=0) - corner) % 2 == colour


def one_hot(scores, mask):
    return np.array([(scores.argmax(axis=0) == k) & mask for k in range(len(scores))], float)


def moments(x, weights):
    """Each class's share, mean and covariance."""
    samples, weights = x.reshape(len(x), -1), weights.reshape(len(weights), -1)
    means = np.array([np.average(samples, axis=1, weights=w) for w in weights])
    covariances = np.array([np.atleast_2d(np.cov(samples, aweights=w, bias=True)) for w in weights])
    return weights.sum(axis=1) / weights.sum(), means, covariances


def nearest_mean_start(x, mask, means):
    distances = np.array([((x.T - mean).T ** 2).sum(axis=0) for mean in means])
    shares, _, covariances = moments(x, one_hot(-distances, mask))
    return shares, means, covariances


def log_densities(x, means, covariances):
    points = np.moveaxis(x, 0, -1)
    return np.array([stats.multivariate_normal(m, c).logpdf(points) for m, c in zip(means, covariances, strict=True)])


def per_class(values):
    return np.reshape(values, (-1, 1, 1, 1))
