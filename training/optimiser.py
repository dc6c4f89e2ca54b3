"""SOAP (Vyas et al., "SOAP: Improving and Stabilizing Shampoo using Adam") for the weights, and Adam for the rest."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor, nn

_PEAK_RATES = (0.006, 0.005)
_WARM_UP_STEPS = 32.5
_PLATEAU_STEPS = 975
_MOMENTUM, _SQUARES, _COVARIANCES = 0.92, 0.99, 0.98
_NEW_BASES_EVERY = 10


def _rotated(tensor: Tensor, bases: Sequence[Tensor]) -> Tensor:
    for basis in bases:
        tensor = torch.tensordot(tensor, basis, ([0], [0]))
    return tensor


class Soap(torch.optim.Optimizer):
    """Adam along the principal axes of a kernel's gradients: over its outputs, its inputs and its taps."""

    def __init__(self, weights: list[Tensor]) -> None:
        super().__init__(weights, {"lr": 0.0})

    @torch.no_grad()
    def step(self) -> None:
        for weight in self.param_groups[0]["params"]:
            if weight.grad is None:
                continue
            gradient, state = weight.grad.flatten(2), self.state[weight]
            if state:
                # The rate follows the size that a weight starts with.
                rate = self.param_groups[0]["lr"] * min(1.5, 20 / weight[0].numel() ** 0.5)
                weight.sub_(self._direction(gradient, state).reshape(weight.shape), alpha=rate)
            else:
                state.update(steps=0, mean=torch.zeros_like(gradient), squares=torch.zeros_like(gradient))
                state["covariances"] = [torch.zeros(size, size) for size in gradient.shape]
            self._follow_axes(gradient, state)

    @staticmethod
    def _direction(gradient: Tensor, state: dict) -> Tensor:
        bases, steps = state["bases"], state["steps"]
        mean = state["mean"].lerp_(gradient, 1 - _MOMENTUM) / (1 - _MOMENTUM**steps)
        squares = state["squares"].lerp_(_rotated(gradient, bases) ** 2, 1 - _SQUARES) / (1 - _SQUARES**steps)
        return _rotated(_rotated(mean, bases) / (squares.sqrt() + 1e-10), [basis.T for basis in bases])

    @staticmethod
    def _follow_axes(gradient: Tensor, state: dict) -> None:
        for axis, covariance in enumerate(state["covariances"]):
            rows = gradient.movedim(axis, 0).flatten(1)
            covariance.lerp_(rows @ rows.T, 1 - _COVARIANCES)
        state["steps"] += 1
        if state["steps"] < _NEW_BASES_EVERY or state["steps"] % _NEW_BASES_EVERY == 0:
            state["bases"] = [torch.linalg.eigh(each.double())[1].float() for each in state["covariances"]]


def optimisers_for(network: nn.Module) -> list[torch.optim.Optimizer]:
    kernels = [each for each in network.parameters() if each.ndim > 1]
    rest = [each for each in network.parameters() if each.ndim == 1]
    return [Soap(kernels), torch.optim.Adam(rest, betas=(0.9, 0.98))]


def set_rates(optimisers: list[torch.optim.Optimizer], done: int, steps: int) -> None:
    """A short warm-up, a plateau, and a straight fall to zero."""
    for optimiser, peak in zip(optimisers, _PEAK_RATES, strict=True):
        optimiser.param_groups[0]["lr"] = peak * min(
            0.05 + done / _WARM_UP_STEPS, 1, (steps - done) / max(steps - _PLATEAU_STEPS, 1)
        )
