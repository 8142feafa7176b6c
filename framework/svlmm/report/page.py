"""One HTML file that needs nothing else: no script, no font and no request.

A template in `templates/` extends `base.html`. Everything that it prints is escaped.
"""

from __future__ import annotations

import base64
import functools
import math
from typing import TYPE_CHECKING, Any

from .provenance import Provenance
from .style import figure_bytes

if TYPE_CHECKING:
    import jinja2
    from markupsafe import Markup
    from matplotlib.figure import Figure


def render(template: str, *, provenance: Provenance, **context: Any) -> str:
    """The page's text. Templates have the filters `inline` and `number`."""
    return _environment().get_template(template).render(provenance=provenance, **context)


def fragment(template: str, **context: Any) -> Markup:
    """Part of a page, which another template prints as it is."""
    from markupsafe import Markup

    return Markup(_environment().get_template(template).render(**context))


def inline(figure: Figure) -> str:
    """The figure as the `src` of an image. Inside an image, an SVG can run and fetch nothing."""
    return "data:image/svg+xml;base64," + base64.b64encode(figure_bytes(figure, "svg")).decode()


def number(value: float | None, form: str = ".2f") -> str:
    """A formatted number with a true minus sign; a dash where there is none."""
    if value is None or math.isnan(value):
        return "\N{EN DASH}"
    text = format(value, form).replace("inf", "\N{INFINITY}")
    return text.replace("-", "\N{MINUS SIGN}")


@functools.cache
def _environment() -> jinja2.Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"inline": inline, "number": number}
    return environment
