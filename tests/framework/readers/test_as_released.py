"""Seeded layouts are read or refused as in release 0.2.0. `random_layouts.py` made the record."""

import json
from pathlib import Path

import pytest

import random_layouts

RELEASED = json.loads(Path(__file__).with_name("read_by_0.2.0.json").read_text())


@pytest.mark.parametrize(
    ("kind", "first"),
    [(kind, k) for kind, count in random_layouts.SEEDS.items() for k in range(0, count, 10)],
)
def test_a_layout_is_read_as_it_was(kind, first, tmp_path):
    for seed in range(first, first + 10):
        expected = RELEASED[kind][seed]
        found = random_layouts.outcome(kind, seed, tmp_path)
        assert found == (expected and pytest.approx(expected, rel=1e-10)), seed
