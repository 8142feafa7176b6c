import subprocess
import sys

import pytest

from distributions import PRICER, install  # noqa: F401
from support import cli

# ruff: noqa: F811  (the imported fixture is named again as an argument)


def test_json_lists_every_role_with_options(install):
    install("vendor", PRICER.format(name="marked"))
    listed = cli("plugins", "--json").json
    assert list(listed) == [
        "pricers",
        "expansions",
        "calibrators",
        "simulators",
        "volatilities",
        "checks",
        "products",
        "indices",
        "broken",
    ]
    names = {role: {method["name"] for method in methods} for role, methods in listed.items()}
    assert {"edgeworth-smile", "heston", "fft", "quantlib"} <= names["pricers"]
    assert "edgeworth" in names["expansions"]
    assert "least-squares" in names["calibrators"]
    assert "monte-carlo" in names["simulators"]
    assert {
        "name": "marked",
        "summary": "The FFT with a mark-up.",
        "dynamics": "lognormal",
        "kind": "exact",
        "options": {"markup": 0.0},
        "installed": True,
        "install": None,
        "plugin": "vendor_module",
        "distribution": "vendor-dist",
        "version": "1.2",
    } in listed["pricers"]


def test_a_broken_plugin_is_listed_and_cannot_be_checked(install):
    install("bad", "raise RuntimeError('no licence')")
    install("vendor", PRICER.format(name="marked"))
    table = cli("plugins")
    assert table.status == 0
    assert "RuntimeError: no licence" in table.out
    assert "markup=0.0" in table.out
    assert [plugin["name"] for plugin in cli("plugins", "--json").json["broken"]] == ["bad"]
    checked = cli("plugins", "--check", "bad")
    assert checked.status == 2
    assert "no licence" in checked.err


def test_a_plugin_that_prints_does_not_spoil_the_json(install):
    chatty = PRICER.format(name="chatty").replace(
        "        fair =", "        print(1)\n        fair ="
    )
    install("chatty", "print('hello')\n" + chatty)
    assert cli("plugins", "--json").json["broken"] == []
    assert cli("plugins", "--check", "chatty", "--json").json["passed"]


@pytest.mark.parametrize(("spec", "status"), [("marked", 0), ("marked:markup=0.001", 1)])
def test_check_gives_its_verdict_as_the_exit_status(install, spec, status):
    install("vendor", PRICER.format(name="marked"))
    result = cli("plugins", "--check", spec, "--json")
    assert (result.status, result.json["passed"]) == (status, not status)
    verdicts = {check["name"]: check["verdict"] for check in result.json["checks"]}
    assert verdicts["mild-model"] == ["pass", "fail"][status]
    assert ("bp off" in cli("plugins", "--check", spec).out) == bool(status)


def test_a_name_with_two_roles_is_checked_in_both():
    checks = cli("plugins", "--check", "edgeworth:order=6", "--json").json["checks"]
    assert {check["role"] for check in checks} == {"pricer", "expansion"}


def test_check_needs_no_pytest():
    code = (
        "import sys; sys.modules['pytest'] = None\n"
        "from svlmm.cli.app import run\n"
        "sys.exit(run(['plugins', '--check', 'nelder-mead']))"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
