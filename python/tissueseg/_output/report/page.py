"""Rendering a template to one self-contained HTML file."""

from __future__ import annotations

from typing import Any

import jinja2

from tissueseg._base.version import VERSION
from tissueseg._files.tables import text_bytes


def render(template: str, **values: Any) -> bytes:
    """Every value is escaped, so a file name stays text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tissueseg._output.report"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return text_bytes(environment.get_template(template).render(version=VERSION, **values))
