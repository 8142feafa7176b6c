"""The look of every plot.

Draw inside `@styled`, on a `new_figure`. No pyplot state is touched, and no text is parsed as
mathtext, so a method named `$x$` stays `$x$`.
"""

from __future__ import annotations

import contextlib
import functools
import importlib
import io
import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from ..base.errors import InputError
from ..base.files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P = ParamSpec("P")
R = TypeVar("R")

WIDTH = 9.6  # inches: a figure this wide fills the page
_ROW_GAP, _COLUMN_GAP = 0.75, 0.52
INK, MUTED, RULE = "#1b2430", "#5d6877", "#dde2e8"
# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
DIVERGING, SEQUENTIAL = "RdBu_r", "YlOrRd"

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed place: finding a free one is slow
    "axes.labelcolor": MUTED,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.bottom": False,  # the grid marks the places, and ticks are slow to draw
    "ytick.left": False,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.dpi": 150,
    "svg.fonttype": "none",  # text stays text: outlines of letters take a third of the time
    "svg.hashsalt": "svlmm",  # the same figure gives the same bytes
}


@contextlib.contextmanager
def _style() -> Iterator[None]:
    import matplotlib
    from matplotlib.rcsetup import cycler

    settings: Any = _SETTINGS | {"axes.prop_cycle": cycler(color=COLOURS)}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a name in another script
        yield


def styled(draw: Callable[P, R]) -> Callable[P, R]:
    """Decorate a function that draws, so that it draws in this style."""

    @functools.wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with _style():
            return draw(*args, **kwargs)

    return wrapper


def load_matplotlib() -> None:
    """Import what drawing needs."""
    importlib.import_module("matplotlib.backends.backend_svg")
    _figure_class()


def new_figure(height: float, width: float = WIDTH) -> Figure:
    """An empty figure, in inches, that lays itself out and shows in a notebook."""
    return _figure_class()(figsize=(width, height), layout="constrained")


def panels(
    rows: int,
    columns: int,
    height: float,
    *,
    names: Sequence[str] = (),
    labels: Sequence[str] = (),
    right: float = 0.12,
    **options: Any,
) -> tuple[Figure, Any]:
    """A figure and its 2-D array of axes, each `height` inches high, within fixed margins.

    It draws twice as fast as one that lays itself out. There is room on the left for `names` as
    tick labels, and below for a `legend` of `labels`.
    """
    from matplotlib.transforms import ScaledTranslation

    left = max(0.66, _text_width(names) + 0.15)
    bottom = 0.5 + (0.1 + 0.19 * -(-len(labels) // _legend_columns(labels)) if labels else 0.0)
    total = bottom + rows * height + (rows - 1) * _ROW_GAP + 0.28
    width = (WIDTH - left - right - (columns - 1) * _COLUMN_GAP) / columns
    figure = _figure_class()(figsize=(WIDTH, total))
    figure.subplots_adjust(
        left=left / WIDTH,
        right=1 - right / WIDTH,
        bottom=bottom / total,
        top=1 - 0.28 / total,
        wspace=_COLUMN_GAP / width,
        hspace=_ROW_GAP / height,
    )
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for axes in grid.flat:  # to find room for a label, matplotlib would lay out every tick again
        axes.locator_params(nbins=6, steps=(1, 2, 5, 10))
        for axis, anchor, inches in (
            (axes.xaxis, (0.5, 0), (0, -0.22)),
            (axes.yaxis, (0, 0.5), (0.2 - left, 0)),
        ):
            offset = ScaledTranslation(inches[0], inches[1], figure.dpi_scale_trans)
            axis.set_label_coords(*anchor, axes.transAxes + offset)
    return figure, grid


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """One legend under all the panels."""
    # A leading space, as matplotlib drops a label that starts with an underscore.
    texts = [f" {short(label)}" for label in labels]
    columns = _legend_columns(labels)
    figure.legend(handles, texts, loc="lower center", ncols=columns, handletextpad=0.4)


def short(name: str) -> str:
    """A name that leaves room for the plot."""
    return name if len(name) <= 44 else name[:43] + "\N{HORIZONTAL ELLIPSIS}"


def plain_log_axis(axis: Any) -> None:
    """Label a logarithmic axis as 0.1, 1, 10. The default labels are mathtext."""
    from matplotlib.ticker import FuncFormatter, NullFormatter

    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


@styled
def figure_bytes(figure: Figure, form: str) -> bytes:
    """The figure as a file of the format `form`, such as `svg` or `png`."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
    figure.savefig(buffer, format=form, metadata=undated.get(form))
    return buffer.getvalue()


def figure_format(path: PathLike) -> str:
    """The format that the name of a plot's file ends in."""
    form = Path(path).suffix.lower().lstrip(".")
    if form not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return form


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write the figure in the format that the name ends in, whole or not at all."""
    form = figure_format(path)
    with replacing(path) as scratch:
        scratch.write_bytes(figure_bytes(figure, form))


def _text_width(texts: Sequence[str]) -> float:
    return 0.066 * max((len(short(text)) for text in texts), default=0)


def _legend_columns(labels: Sequence[str]) -> int:
    widths = sorted((_text_width([label]) + 0.6 for label in labels), reverse=True)
    return max(sum(total <= WIDTH for total in itertools.accumulate(widths)), 1)


@functools.cache
def _figure_class() -> type[Figure]:
    from matplotlib.figure import Figure

    class Plot(Figure):
        """A notebook shows a plain Figure only once pyplot has been imported."""

        def _repr_png_(self) -> bytes:
            return figure_bytes(self, "png")

    return Plot
