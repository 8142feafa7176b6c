"""Reading a model whose volatility may belong to a plugin."""

from __future__ import annotations

from typing import Any

from ..base.files import PathLike
from ..model import file
from ..model.model import Model
from .registry import volatility_kind


def load_model(path: PathLike) -> Model:
    """Read a model file. Anything wrong with it is an InputError that names the file and field."""
    return file.load_model(path, volatility_kind)


def model_from_dict(contents: Any) -> Model:
    """The model in the contents of a model file."""
    return file.model_from_dict(contents, volatility_kind)
