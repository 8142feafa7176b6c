"""The cache of machine code, tried on a small plugin that is imported afresh for each call."""

import errno
import importlib
import os
import subprocess
import sys

import numba
import pytest

SOURCES = {
    "kern_constants": "SCALE = 2.0\nUNUSED = 1\nTABLE = __import__('numpy').array([1.0, 2.0])\n",
    "kern_parts": """
from typing import NamedTuple

import numba.extending
from svlmm.kernels import formula, kernel

import kern_constants

class Pair(NamedTuple):
    low: float
    high: float

@kernel
def scaled(x):
    '''Scale it.'''
    return x * kern_constants.SCALE + kern_constants.TABLE[1]

def helper(x, power=1):
    return x * 10.0**power

@formula
def tenfold(x):
    return helper(x)

def stub(x): ...

@numba.extending.overload(stub)
def _stub(x):
    return lambda x: x + 100.0

def unrelated():
    return 7
""",
    "kern_main": """
from svlmm.kernels import WIDTH, kernel, total

from kern_parts import Pair, scaled, stub, tenfold

@kernel
def value(pair):
    return stub(scaled(pair.low)) + total(tenfold(pair.high)) / WIDTH

def make(factor):
    @kernel
    def times(x):
        return factor * x
    return times
""",
}
EXPECTED = 2 * 1 + 2 + 100 + 10 * 3


class Plugin:
    def __init__(self, folder):
        self.folder = folder
        for name, text in SOURCES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, old, new):
        (path,) = [path for path in self.folder.glob("*.py") if old in path.read_text()]
        path.write_text(path.read_text().replace(old, new))

    def forget(self):
        for name in SOURCES:
            sys.modules.pop(name, None)

    def load(self):
        self.forget()
        return importlib.import_module("kern_main")

    def call(self):
        """The kernel's value, and whether it came from the cache."""
        module = self.load()
        return module.value(module.Pair(1.0, 3.0)), bool(module.value.stats.cache_hits)

    def cached(self, pattern):
        paths = list(self.folder.rglob(pattern))
        assert paths
        return paths


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python's own cache goes by the clock
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    plugin = Plugin(tmp_path)
    assert plugin.call() == (EXPECTED, False)
    yield plugin
    plugin.forget()


def test_a_change_to_anything_that_is_inlined_is_compiled_again(plugin):
    for old, new, value in [
        ("SCALE = 2.0", "SCALE = 3.0", 135),
        ("[1.0, 2.0]", "[1.0, 4.0]", 137),
        ("x * kern_constants", "x * -kern_constants", 131),
        ("10.0**power", "2.0**power", 107),
        ("power=1", "power=2", 113),
        ("x + 100.0", "x + 200.0", 213),
        ("low: float\n    high: float", "high: float\n    low: float", 199),
    ]:
        plugin.edit(old, new)
        assert plugin.call() == (value, False), old


def test_other_changes_keep_the_machine_code(plugin):
    plugin.edit("UNUSED = 1", "UNUSED = 2")
    plugin.edit("return 7", "return 8")
    plugin.edit("Scale it.", "Multiply it.")
    plugin.edit("@kernel\ndef value", "# A comment.\n\n@kernel\ndef value")
    assert plugin.call() == (EXPECTED, True)


def test_a_factory_s_kernels_are_kept_apart(plugin):
    for hits in (0, 1):
        double, triple = map(plugin.load().make, (2.0, 3.0))
        assert (double(1.0), triple(1.0)) == (2, 3)
        assert len(double.stats.cache_hits) == len(triple.stats.cache_hits) == hits


def flip_a_byte(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbi", lambda data: data[:40]),
        ("*.nbc", lambda data: data[: len(data) // 2]),
        ("*.nbc", flip_a_byte),
    ],
    ids=["empty index", "cut index", "cut data", "flipped bit"],
)
def test_a_damaged_cache_is_a_miss_and_heals(plugin, pattern, damage):
    for path in plugin.cached(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert plugin.call() == (EXPECTED, False)
    assert plugin.call() == (EXPECTED, True)


def test_a_disk_that_fills_between_index_and_data_leaves_no_stale_code(plugin, monkeypatch):
    def replace(source, target, *, real=os.replace):
        if target.endswith(".nbc"):
            raise OSError(errno.ENOSPC, "No space left on device")
        real(source, target)

    plugin.edit("SCALE = 2.0", "SCALE = 3.0")
    with monkeypatch.context() as full:
        full.setattr(os, "replace", replace)
        assert plugin.call() == (EXPECTED + 1, False)
    assert plugin.call() == (EXPECTED + 1, False)
    assert plugin.call() == (EXPECTED + 1, True)


def python(code, folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONHASHSEED": "random"}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_another_process_runs_the_cached_code_without_loading_the_compiler(plugin):
    code = (
        "import sys; from kern_main import *; "
        "print(value(Pair(1., 3.)), len(value.stats.cache_hits), 'numba.np.linalg' in sys.modules)"
    )
    assert python(code, plugin.folder).stdout.split() == [f"{EXPECTED}.0", "1", "False"]


def test_a_numba_that_has_moved_an_internal_gives_one_clear_message(tmp_path):
    code = (
        "import sys, numba.core.cgutils as moved; del moved.get_or_insert_function; "
        "from svlmm.cli.app import run; sys.exit(run(['run']))"
    )
    done = python(code, tmp_path)
    assert done.returncode == 2
    assert f"{numba.__version__} has no numba.core.cgutils.get_or_insert_function" in done.stderr
    assert "Traceback" not in done.stderr
