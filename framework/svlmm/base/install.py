"""The command that installs an optional package."""

from __future__ import annotations

import importlib.util
import os
import shutil
import sys


def install_command(package: str) -> str:
    """A command that installs `package`, such as `pyarrow`, for this Python, from any folder."""
    python = sys.executable or "python"
    found = shutil.which("python")
    # Links are not followed: every virtual environment's Python leads to the same file.
    if found and os.path.normcase(found) == os.path.normcase(python):
        python = "python"
    if importlib.util.find_spec("pip"):
        return f"{_quoted(python)} -m pip install {_quoted(package)}"
    if shutil.which("uv"):  # it makes environments without pip
        return f"uv pip install --python {_quoted(python)} {_quoted(package)}"
    return f"{_quoted(python)} -m ensurepip && {_quoted(python)} -m pip install {_quoted(package)}"


def _quoted(word: str) -> str:
    """Double quotes are the ones that sh and cmd both understand."""
    return f'"{word}"' if set(word) & set(" []()<>&;'") else word
