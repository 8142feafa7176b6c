"""Random layouts read as release 0.2.0 read them, and a damaged one never gives other means."""

import random

import pytest

from scenario_layouts import reading

# What `python tests/scenario_layouts.py 80` printed under 0.2.0, for all but the seeds below.
TRUE = "d3dbbc81 pass"
ASKED = 57  # twelve months or twelve years, with no deflator to tell
# It refused the first three, and took the last one's deflator for its bonds.
MENDED = (43, 107, 1183, 432)


@pytest.mark.parametrize("seed", [*range(80), *MENDED[1:]])
def test_a_layout_gives_the_frozen_means_and_verdict(seed):
    assert reading(seed) == ("refused" if seed == ASKED else TRUE)


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_row_is_refused_unless_no_mean_needs_it(seed):
    def damage(source):
        draw = random.Random(seed)
        file = draw.choice(sorted(source.iterdir())) if source.is_dir() else source
        lines = file.read_bytes().splitlines(keepends=True)
        row = draw.randrange(8, len(lines) - 3)
        line = lines[row].rstrip()
        cut = max(line.rfind(separator) for separator in (b";", b"\t")) + 1 or line.rfind(b",") + 1
        changes = ([], [line, line], [line[:cut]], [line[:cut] + b"#REF!"], [line + b"x"])
        lines[row : row + 1] = [each + b"\r\n" for each in draw.choice(changes)]
        file.write_bytes(b"".join(lines))

    assert reading(seed, damage).split()[0] in ("refused", TRUE.split()[0])
