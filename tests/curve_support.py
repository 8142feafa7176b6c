"""Reading a curve through `svlmm market`, as a user does."""

import re
import shlex
from pathlib import Path

import numpy as np

import svlmm
from support import cli


def read(file, flags=""):
    """The command's result, with `.curve` and `.warnings` if it succeeded."""
    done = cli("market", "--curve", file, *shlex.split(flags), "--json")
    if done.status == 0:
        years, bonds = np.array([list(pillar.values()) for pillar in done.json["curve"]]).T
        done.curve = svlmm.DiscountCurve(maturity=years, discount_factor=bonds)
        done.warnings = done.json["warnings"]
    return done


def read_text(text, flags="", name="curve.csv"):
    """As `read`, on a file in the working folder."""
    Path(name).write_text(text, encoding="utf-8")
    return read(name, flags)


def suggested(done):
    """The flags that end a refusal, word for word."""
    assert done.status == 2
    return re.search(r"(?:as in|give) (--[^:]*)$", done.err.strip())[1]
