"""A slice of the report: pictures that lie on top of each other."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from matplotlib import image

from tissueseg._images.volume import Array
from tissueseg._output.report.page import data_uri
from tissueseg._output.report.slices import Cut

MASK_COLOUR = "#ff3030"
#: It shows on white matter both where that is bright and where it is dark.
OUTLINE_COLOUR = "#0080ff"


def _png(pixels: Array) -> str:
    buffer = io.BytesIO()
    image.imsave(buffer, np.ascontiguousarray(pixels), format="png", metadata={"Software": "tissueseg"})
    return data_uri(buffer.getvalue())


def panel(cut: Cut, layers: dict[str, Array]) -> dict[str, Any]:
    return {"name": cut.name, "sides": cut.sides, "size": cut.size, "layers": {k: _png(v) for k, v in layers.items()}}
