"""The network. cpp/src/network/Network.cxx runs the same layers in the same order."""

from __future__ import annotations

import itertools

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.classes import Structure

#: Channels at 2, 4, 8 and 16 mm. Multiples of 16 fill every SIMD vector.
WIDTHS = (16, 32, 48, 80)
#: In mm. The network gives the distance from the midline through a tanh, which levels off beyond this.
MIDLINE_REACH = 12


def _box_mean(cubes: Tensor, radius: int) -> Tensor:
    """Over the part of the box that lies in the image."""
    for axis in (2, 3, 4):
        places = torch.arange(cubes.shape[axis])
        window = ((places[:, None] - places).abs() <= radius).float()
        cubes = (cubes.movedim(axis, 4) @ (window / window.sum(dim=0))).movedim(4, axis)
    return cubes


def input_features(image: Tensor) -> Tensor:
    """The intensity, its detail relative to the local contrast, and its ratio to its surroundings.

    The last two spare the network from learning to ignore weak contrast and shading.
    """
    detail = image - _box_mean(image, 2)
    contrast = _box_mean(_box_mean(detail.abs(), 3), 3)
    surroundings = _box_mean(_box_mean(image, 4), 4)
    features = (2 * image - 1, detail / (contrast + 0.02), 2 * (image - surroundings) / (surroundings + 0.15))
    stacked = torch.cat(features, dim=1)
    # ONNX, to which the benchmark exports the network, knows no memory formats.
    return stacked if torch.jit.is_tracing() else stacked.contiguous(memory_format=torch.channels_last_3d)


def _convolution(inputs: int, outputs: int, size: int, gain: float = 1.0) -> nn.Conv3d:
    layer = nn.Conv3d(inputs, outputs, size, padding=size // 2)
    nn.init.normal_(layer.weight, std=gain * (2 / layer.weight[0].numel()) ** 0.5)
    nn.init.zeros_(layer.bias)
    return layer


def _normalised(inputs: int, outputs: int) -> nn.Module:
    """Without batch normalisation the coarse levels die early in training. The export folds it away."""
    return nn.Sequential(_convolution(inputs, outputs, 3), nn.BatchNorm3d(outputs, momentum=0.02))


def halved(cubes: Tensor) -> Tensor:
    """The mean of every eight voxels, for a batch with its channels last."""
    cubes = cubes[:, 0::2] + cubes[:, 1::2]
    cubes = cubes[:, :, 0::2] + cubes[:, :, 1::2]
    return (cubes[:, :, :, 0::2] + cubes[:, :, :, 1::2]) / 8


class _MeanPooling(torch.autograd.Function):
    """PyTorch's own copies the features into another order and back, which takes a sixth of a step."""

    @staticmethod
    def forward(_: object, features: Tensor) -> Tensor:
        return halved(features.movedim(1, 4)).movedim(4, 1)

    @staticmethod
    def backward(_: object, gradient: Tensor) -> Tensor:
        return functional.interpolate(gradient / 8, scale_factor=2)


def _pooled(features: Tensor) -> Tensor:
    """An export to ONNX gets the usual operator, which its runtimes have tuned."""
    return functional.avg_pool3d(features, 2) if torch.jit.is_tracing() else _MeanPooling.apply(features)


def _classified(head: nn.Conv3d, features: Tensor) -> Tensor:
    return functional.linear(features.movedim(1, 4), head.weight.flatten(1), head.bias)


class Level(nn.Module):
    """One step down in resolution, and the step back up."""

    def __init__(self, finer: int, width: int) -> None:
        super().__init__()
        self.widen = _normalised(finer, width)
        self.encode = _normalised(width, width)
        self.decode = _normalised(width, width)
        self.narrow = _convolution(width, finer, 1, gain=0.5)
        #: For training only: it gives the level a loss of its own.
        self.head = _convolution(width, len(Structure), 1, gain=0)


class AnatomyNetwork(nn.Module):
    """A U-Net with mean pooling and added skips."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = _convolution(3, WIDTHS[0], 3)
        self.levels = nn.ModuleList(Level(finer, width) for finer, width in itertools.pairwise(WIDTHS))
        self.refine = _convolution(WIDTHS[0], WIDTHS[0], 3)
        self.head = _convolution(WIDTHS[0], len(Structure), 1, gain=0.3)
        self.midline = _convolution(WIDTHS[1], 1, 1, gain=0)

    def forward(self, image: Tensor) -> list[Tensor]:
        """The structures' logits at 2 mm, the leftness at 4 mm, and then the logits at 4, 8 and 16 mm.

        Each has its channels on a last axis. The image's sides are multiples of 8.
        """
        features = self.stem(input_features(image)).relu_()
        skips, logits = [], []
        for level in self.levels:
            skips.append(features)
            features = level.encode(level.widen(_pooled(features)).relu_()).relu_()
        for level in reversed(self.levels):
            decoded = level.decode(features).relu_()
            logits.insert(0, _classified(level.head, decoded))
            features = functional.interpolate(level.narrow(decoded), scale_factor=2).add_(skips.pop())
        return [_classified(self.head, self.refine(features).relu_()), _classified(self.midline, decoded), *logits]
