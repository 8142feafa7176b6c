"""The public surface as {section: {owner: [words]}}. Run this file to print it for a new release.

A call's words are its parameters: `name=` has a default, and those after `*` are keywords only.
Of the attributes and methods of classes, a release keeps only those that the manual names.
"""

import contextlib
import enum
import inspect
import json
import re
import shutil
import tempfile
from pathlib import Path

import attrs
import click

import svlmm
import svlmm.kernels
from support import ROOT, cli
from svlmm.api import hooks
from svlmm.cli.app import app

RELEASED = ROOT / "tests" / "released"
MODULES = (svlmm, svlmm.report, svlmm.testing, svlmm.kernels)
_BUILT_BY_US = (  # so they may gain fields
    *("Batch", "Comparison", "Diagnostics", "Fit", "FrozenSwaps", "Outcome", "Prices", "Profile"),
    *("ScenarioCheck", "Scenarios", "Swaps", "Validation", "Valuation"),
    *("Evidence", "IndexDrivers"),
)
_KEYED_BY_DATA = ("counts", "statuses", "versions")

_MARKET = "--curve curve.csv --swaptions swaptions.csv"
_PRICERS = ("heston-lognormal", "edgeworth-lognormal", "monte-carlo:paths=2048")
_FIT = "--start abcd.json --fix angle=1 --fix decay=0.1 --fix c=0.15 --fix kappa=0.3 --fix theta=1"
_COMMANDS = {
    "market": f"market {_MARKET} --expiries 1",
    "calibrate": f"calibrate {_MARKET} --fix angle=1 --fix decay=0.1",
    "calibrate --profile": f"calibrate {_MARKET} {_FIT} --profile rho",
    "price": "price abcd.json --swaptions swaptions.csv",
    "price, simulated": f"price abcd.json --swaptions swaptions.csv --pricer {_PRICERS[-1]}",
    "compare": "compare abcd.json --swaptions swaptions.csv --sweep 2 --out compared.csv"
    + "".join(f" --pricer {name}" for name in _PRICERS),
    "run": f"run {_MARKET} {_FIT} --compare heston-lognormal --compare fft-lognormal",
    "batch": f"batch abcd.json {_MARKET} --stresses stresses.csv --out fits.csv --workers 1",
    "simulate": "simulate abcd.json --paths 64 --horizon 2 --maturities 2 --cap 1% --out s.csv",
    "check-scenarios": f"check-scenarios scenarios.csv {_MARKET}",
    "simulate, treated": "simulate abcd.json --paths 64 --horizon 2 --maturities 2 --limits :50%"
    " --antithetic --matched --rescale --out treated.csv",
    "validate": f"validate {_MARKET} --scenarios scenarios.csv --out validated",
    "generate": f"generate {_MARKET} --paths 64 --horizon 3 --maturities 3 --volatility abcd"
    " --max-exploding none --no-fit-simulated --no-matched --out generated"
    " --compare heston-lognormal --compare fft-lognormal",
    "generate, a closing": "generate --settings closing-settings.toml --out closing",
    "value": "value indexed.csv --product unit-linked:years=3",
    "plugins": "plugins",
    "plugins --check": "plugins --check least-squares",
}


def public():
    """Every public object, and every method of a public class, by its dotted name."""
    found = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}
    for owner, cls in list(found.items()):
        if inspect.isclass(cls) and not issubclass(cls, enum.Enum | Exception):
            members = inspect.getmembers(cls, lambda x: inspect.isroutine(x) and callable(x))
            found |= {f"{owner}.{name}": call for name, call in members if name[0] != "_"}
    return found | {name: hook for name, hook in vars(hooks).items() if name.startswith("svlmm_")}


def names():
    found = {module.__name__: sorted(module.__all__) for module in MODULES}
    for owner, cls in public().items():
        if isinstance(cls, enum.EnumType):
            found[owner] = [f"{member.name}={member.value}" for member in cls]
        elif inspect.isclass(cls) and not issubclass(cls, Exception):
            found[owner] = _attributes(cls)
    return found | {"options of read_market": list(inspect.signature(svlmm.read_market).parameters)}


def calls():
    found = {}
    for name, call in public().items():
        built = inspect.isclass(call) and attrs.has(call) and call.__name__ not in _BUILT_BY_US
        if built or inspect.isroutine(call):
            found[name] = _parameters(call)
    return found


def results():
    """The attributes of what the functions return, whose classes have no public name."""
    from svlmm.base.outcome import Outcome
    from svlmm.batches.result import Batch
    from svlmm.calibration.diagnostics import Diagnostics
    from svlmm.calibration.profile import Profile
    from svlmm.harness.pairs import Pair
    from svlmm.harness.result import Comparison
    from svlmm.scenarios.check.repricing import Repricing
    from svlmm.scenarios.check.result import ScenarioCheck
    from svlmm.scenarios.generate.summary import Summary
    from svlmm.scenarios.scenarios import Scenarios
    from svlmm.validation.sets import ScenarioSet
    from svlmm.valuation.result import Value

    classes = {
        "batch()": Batch,
        "calibrate().diagnostics": Diagnostics,
        "profile()": Profile,
        "compare()": Comparison,
        "compare().pair()": Pair,
        "simulate()": Scenarios,
        "simulate().summary": Summary,
        "check_scenarios()": ScenarioCheck,
        "check_scenarios().test()": Outcome,
        "check_scenarios().swaptions": Repricing,
        "value()[0]": Value,
        "generate().sets[0]": ScenarioSet,
        "pricer('fft')": type(svlmm.pricer("fft")),
    }
    return {owner: _attributes(cls) for owner, cls in classes.items()}


def flags():
    context = click.Context(app)
    return {
        name: [
            word if isinstance(parameter, click.Option) else parameter.metavar
            for parameter in app.get_command(context, name).params
            for word in parameter.opts
        ]
        for name in app.list_commands(context)
    }


def methods():
    listed = cli("plugins", "--json").json
    forms = {
        f"volatility {form['name']}": list(form["parameters"]) for form in listed["volatilities"]
    }
    return forms | {
        f"{role[:-1]} {method['name']}": list(method["options"])
        for role in ("pricers", "expansions", "calibrators", "simulators")
        for method in listed[role]
    }


def outputs():
    """Each command's JSON keys, as dotted paths, and the columns of the tables that they write."""
    found = {}
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.chdir(folder),
    ):
        shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
        for name, command in _COMMANDS.items():
            done = cli(*command.split(), "--json")
            assert done.json, done.err
            found[name] = sorted(set(_keys(done.json)))
        for name in ("compared.csv", "fits.csv", "s.csv"):
            found[name] = Path(name).read_text().splitlines()[0].split(",")
    return found


def _attributes(cls):
    declared = (name for base in cls.__mro__ for name in inspect.get_annotations(base))
    return sorted({name for name in (*dir(cls), *declared) if name[0] != "_"})


def _parameters(call):
    words = []
    for p in inspect.signature(call).parameters.values():
        if p.kind is p.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL):
            words.append(p.name + "=" * (p.default is not p.empty))
    return words


def _keys(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            if key not in _KEYED_BY_DATA and prefix + key != "pricers.options":
                yield from _keys(item, f"{prefix}{key}.")


SECTIONS = {f.__name__: f for f in (names, calls, results, flags, methods, outputs)}


def promised():
    """Every section, less the members of classes that serve only the framework."""
    pages = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    prose = re.sub(r"^```.*?^```", "", pages, flags=re.M | re.S)
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", prose))))
    found = {name: section() for name, section in SECTIONS.items()}
    classes = {name for name, cls in public().items() if inspect.isclass(cls)}
    for owners in (found["names"], found["results"]):
        for owner in owners.keys() & classes if owners is found["names"] else owners:
            owners[owner] = [word for word in owners[owner] if word.split("=")[0] in named]
    found["calls"] = {
        name: words
        for name, words in found["calls"].items()
        if name.rpartition(".")[0] not in classes or name.rpartition(".")[2] in named
    }
    return found


if __name__ == "__main__":
    lines = (
        f'"{name}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in section.items())
        for name, section in promised().items()
    )
    print("{" + "},\n".join(lines) + "}}")
