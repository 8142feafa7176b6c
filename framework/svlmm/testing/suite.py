"""Choosing the checks for a method, and running them."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import attrs

from ..api.expanded import ExpansionPricer
from ..api.method import Method, build, option_fields, parse_spec
from ..api.registry import ROLES, Entry, Registry, installed
from ..base.errors import InputError, NotApplicable, unknown
from ..base.outcome import Outcome
from ..base.progress import progress
from ..model.volatility.base import Volatility
from . import calibrators, checks, expansions, indices, pricers, products, simulators, volatilities
from .outcome import Failure, Skip

Subject = str | Method | type[Method] | Volatility | type[Volatility]


def declaration(method: Method) -> None:
    """The registry accepts the class, and its options cannot change after it is built."""
    inner = method.expansion if isinstance(method, ExpansionPricer) else method
    Registry([]).add(type(inner))
    for field in option_fields(type(inner)).values():
        try:
            setattr(inner, field.name, getattr(inner, field.name))
        except AttributeError:
            continue
        raise Failure(f"the option {field.alias!r} can be changed: use @attrs.frozen")


_CHECKS: dict[str, tuple[Callable[[Any], None], ...]] = {
    "pricer": (declaration, *pricers.CHECKS),
    "expansion": (declaration, *expansions.CHECKS),
    "calibrator": (declaration, *calibrators.CHECKS),
    "simulator": (declaration, *simulators.CHECKS),
    "volatility": volatilities.CHECKS,
    "check": (declaration, *checks.CHECKS),
    "product": (declaration, *products.CHECKS),
    "index": (declaration, *indices.CHECKS),
}


@attrs.frozen
class _Case:
    role: str
    method: Method | Volatility
    function: Callable[[Any], None]

    @property
    def name(self) -> str:
        return self.function.__name__.replace("_", "-")

    @property
    def subject(self) -> str:
        return str(getattr(self.method, "kind" if self.role == "volatility" else "name", None))

    def outcome(self) -> Outcome:
        verdict: Any = "fail"
        try:
            self.function(self.method)
        except (Skip, NotApplicable) as reason:
            verdict, detail = "skip", str(reason)
        except Failure as failure:
            detail = str(failure)
        except (Exception, SystemExit) as error:
            detail = f"raised {type(error).__name__}: {error}"
        else:
            verdict, detail = "pass", ""
        return Outcome(role=self.role, name=self.name, verdict=verdict, reason=detail)


def check(method: Subject) -> list[Outcome]:
    """Run every check on a method: a name with any options, an instance or a class.

    A name that has two roles, like `edgeworth`, is checked in both.
    """
    cases, outcomes = _cases(method), []
    with progress("checking", len(cases)) as advance:
        for case in cases:
            outcomes.append(case.outcome())
            advance(1)
    return outcomes


def conformance_test(*methods: Subject) -> Callable[..., None]:
    """A pytest test with one case for each method and check. Assign it to a name `test_...`."""
    import pytest

    cases = [case for method in methods for case in _cases(method)]
    ids = [f"{case.subject}-{case.role}-{case.name}" for case in cases]

    @pytest.mark.parametrize("case", cases, ids=ids)
    def test(case: _Case) -> None:
        try:
            case.function(case.method)
        except (Skip, NotApplicable) as reason:
            pytest.skip(str(reason))

    return test


def _cases(subject: Subject) -> list[_Case]:
    return [
        _Case(role, method, function)
        for role, method in _methods(subject)
        for function in _CHECKS[role]
    ]


def _methods(subject: Any) -> list[tuple[str, Method | Volatility]]:
    if isinstance(subject, str):
        registry, name = installed(), parse_spec(subject)[0]
        names = {role: [entry.name for entry in registry.entries(role)] for role in ROLES}
        roles = [role for role in ROLES if name in names[role]]
        causes = [broken.cause for broken in registry.broken if broken.name == name]
        if causes and not roles:
            raise InputError(f"{name!r} is broken: {causes[0]}")
        if not roles:
            error = unknown("method", name, sorted({n for some in names.values() for n in some}))
            notes = (f" It may be in the broken {b.name!r}: {b.cause}" for b in registry.broken)
            raise InputError(f"{error}{''.join(notes)}")
        return [
            (role, volatilities.example(registry.find(role, name).cls))
            if role == "volatility"
            else (
                role,
                registry.create(role, _with_example(subject, registry.find(role, name)), {}),
            )
            for role in roles
        ]
    if inspect.isclass(subject) and issubclass(subject, Volatility):
        subject = volatilities.example(subject)
    if inspect.isclass(subject) and issubclass(subject, Method):
        subject = build(subject, subject.__name__, parse_spec(f":{subject.example_options}")[1])
    found = [(role, subject) for role, base in ROLES.items() if isinstance(subject, base)]
    if not found:
        raise InputError(f"expected a method's name, class or instance, got {subject!r}")
    return found


def _with_example(spec: str, entry: Entry) -> str:
    return spec if ":" in spec else f"{spec}:{entry.cls.example_options}"
