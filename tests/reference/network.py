"""The anatomy network, from its file of weights. Arrays run z, y, x, channel."""

import itertools

import numpy as np
from scipy import ndimage, special

WIDTHS = (16, 32, 48, 80)
CLASSES = 21


def box_mean(image, radius):
    size = 2 * radius + 1
    return ndimage.uniform_filter(image, size, mode="constant") / ndimage.uniform_filter(
        np.ones_like(image), size, mode="constant"
    )


def outputs(image, weights_file):
    """The classes' probabilities, and the leftness on cells of twice the size."""
    stored = iter(np.fromfile(weights_file, "<f2").astype(float))

    def layer(features, outputs, size):
        shape = (size, size, size, features.shape[-1], outputs)
        weights = np.fromiter(stored, float, np.prod(shape)).reshape(shape)
        padded = np.pad(features, [(size // 2,) * 2] * 3 + [(0, 0)])
        windows = np.lib.stride_tricks.sliding_window_view(padded, (size,) * 3, (0, 1, 2))
        sums = np.einsum("zyxiabc,abcio->zyxo", windows, weights, optimize=True) + np.fromiter(stored, float, outputs)
        return sums.clip(0) if size == 3 else sums

    image = image.astype(float)
    detail, surroundings = image - box_mean(image, 2), box_mean(box_mean(image, 4), 4)
    contrast = box_mean(box_mean(np.abs(detail), 3), 3)
    inputs = [2 * image - 1, detail / (contrast + 0.02), 2 * (image - surroundings) / (surroundings + 0.15)]
    features, skips = layer(np.stack(inputs, axis=-1), WIDTHS[0], 3), []
    for width in WIDTHS[1:]:
        skips.append(features)
        halved = sum(features[z::2, y::2, x::2] for z, y, x in itertools.product((0, 1), repeat=3)) / 8
        features = layer(layer(halved, width, 3), width, 3)
    for skip in reversed(skips):
        decoded = layer(features, features.shape[-1], 3)
        narrowed = layer(decoded, skip.shape[-1], 1)
        features = skip + narrowed.repeat(2, 0).repeat(2, 1).repeat(2, 2)
    leftness = layer(decoded, 1, 1)[..., 0]
    logits = layer(layer(features, WIDTHS[0], 3), CLASSES, 1)
    assert next(stored, None) is None
    return special.softmax(logits, axis=-1), leftness
