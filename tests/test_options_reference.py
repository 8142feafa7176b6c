import re

import surface
from options_reference import PAGE, page


def test_the_reference_of_options_is_current():
    assert PAGE.read_text("utf-8") == page(), "run: python tests/options_reference.py"


def test_it_has_every_flag_of_every_command():
    named = set(re.findall(r"`(--[\w-]+)", page()))
    flags = {word for words in surface.flags().values() for word in words if word.startswith("--")}
    assert flags - named == set()
