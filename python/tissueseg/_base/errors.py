"""What the package raises and warns with."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable


class InputError(ValueError):
    """A file, image or parameter that has to be changed. The message says how."""


class WholeHeadError(InputError):
    """The image still needs a brain mask."""


class BusyError(InputError):
    """Another run is writing the same result."""


class AbortedError(RuntimeError):
    """A filter was stopped by its ``Abort()`` method."""


class TissueSegWarning(UserWarning):
    """Something was assumed about the input, or the result is doubtful."""


def warn_all(messages: Iterable[str], depth: int = 0) -> None:
    """Warn at the line that called the public function which calls this, `depth` calls further down."""
    for message in messages:
        warnings.warn(message, TissueSegWarning, stacklevel=3 + depth)


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{value!r} is not a known {what}; choose from {', '.join(choices)}")


def require_range(what: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{what} is {value}; choose a value from {low:g} to {high:g}")


def missing_extra(purpose: str, extra: str) -> InputError:
    return InputError(f"{purpose} needs packages that are not installed; install tissueseg with its [{extra}] extra")
