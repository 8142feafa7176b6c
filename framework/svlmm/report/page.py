"""One HTML file that needs nothing else: no script, no font and no request.

A template in `templates/` extends `base.html`. Everything that it prints is escaped.
"""

from __future__ import annotations

import base64
import functools
import math
import os
import re
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

from ..base.wording import counted, listed
from .provenance import Provenance
from .style import figure_bytes

if TYPE_CHECKING:
    import jinja2
    from markupsafe import Markup
    from matplotlib.figure import Figure

_ENDS_LIKE_A_FILE = re.compile(r"\.[A-Za-z]\w{1,6}([#@][^/]*)?$")


def render(template: str, *, provenance: Provenance, **context: Any) -> str:
    """The page's text. Templates have this module's functions as filters."""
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


def sentence(text: str) -> str:
    """With one full stop. The first letter stays, since it may begin a name."""
    return text.rstrip(".") + "."


def capital(text: str) -> str:
    """With a capital, unless it begins with something other than a word, such as a file's name."""
    return text[0].upper() + text[1:] if text.partition(" ")[0].isalpha() else text


def file_names(source: str) -> str:
    """A path without its folders; or a line of parts that begin with one, as `Market.source`."""
    parts = (part.partition(": ") for part in source.split("; "))
    return "; ".join(_file_name(path) + colon + rest for path, colon, rest in parts)


def _file_name(text: str) -> str:
    """Other text may hold a slash too, as a date does."""
    is_path = _ENDS_LIKE_A_FILE.search(text) or os.path.exists(text)
    return PureWindowsPath(text).name if is_path else text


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
    filters = (inline, number, sentence, capital, file_names, counted, listed)
    environment.filters |= {function.__name__: function for function in filters}
    return environment
