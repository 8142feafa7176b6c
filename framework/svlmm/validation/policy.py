"""The limits and the options that each registered check is held to."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import attrs
import tomli_w

from ..api.check import Check
from ..api.method import build, option_fields, spell
from ..api.registry import installed
from ..base.checks import as_float
from ..base.errors import InputError, unknown
from ..base.files import PathLike
from ..base.notice import Notice
from ..base.outcome import UNITS
from ..base.toml import read_toml
from ..base.verdict import Verdict
from ..model.percent import parse_rate

_HINT = "Write a heading such as [fit], and under it a line such as review_above = 2.5"


class Thresholds(NamedTuple):
    """A check is up for review above the first, and fails above the second. Either may be inf."""

    review_above: float
    fail_above: float

    def verdict(self, value: float) -> Verdict:
        """NaN is within no limit, so it fails."""
        if value <= self.review_above:
            return Verdict.PASS
        return Verdict.REVIEW if value <= self.fail_above else Verdict.FAIL


@attrs.frozen(kw_only=True)
class CheckRule:
    """One check under a policy. It has no `limits` if its own test decides it."""

    check: type[Check]
    limits: Thresholds | None
    options: Mapping[str, Any]

    @classmethod
    def default(cls, check: type[Check]) -> CheckRule:
        """A plugin may have written its limits as fields, with annotations."""
        defaults = {key: field.default for key, field in option_fields(check).items()}
        review, fail = (defaults.pop(key, getattr(check, key)) for key in Thresholds._fields)
        limits = None
        if review is not None or fail is not None:
            fail = math.inf if fail is None else float(fail)
            limits = Thresholds(fail if review is None else float(review), fail)
        stated = {
            key: value
            for key, value in defaults.items()
            if value is not attrs.NOTHING and not isinstance(value, attrs.Factory)  # type: ignore[arg-type]
        }
        return cls(check=check, limits=limits, options=stated)

    def create(self) -> Check:
        """The check, with its options."""
        fields = option_fields(self.check)
        limits = {key: x for key, x in self.limit_table.items() if key in fields}
        check: Check = build(self.check, self.check.name, {**self.options, **limits})
        return check

    @property
    def limit_table(self) -> dict[str, float]:
        return self.limits._asdict() if self.limits else {}

    @property
    def table(self) -> dict[str, Any]:
        """Its keys, as a policy file has them."""
        table: dict[str, Any] = self.limit_table
        if self.check.unit == "share":  # a bare 1 would be warned of
            table = {key: "100%" if limit == 1 else limit for key, limit in table.items()}
        for key, value in self.options.items():
            table[key] = value if isinstance(value, int | float | list | tuple) else spell(value)
        return table


def _default_rules() -> Mapping[str, CheckRule]:
    entries = installed().entries("check")
    return MappingProxyType({entry.name: CheckRule.default(entry.cls) for entry in entries})


@attrs.frozen(kw_only=True)
class Policy:
    """The `rules` of every registered check, by name. `source` is the file that set any."""

    rules: Mapping[str, CheckRule] = attrs.field(factory=_default_rules, repr=False)
    source: str = ""
    warnings: tuple[Notice, ...] = ()

    @property
    def thresholds(self) -> Mapping[str, Thresholds]:
        """The limits of each check that has them."""
        return {name: rule.limits for name, rule in self.rules.items() if rule.limits}

    @property
    def changed(self) -> list[str]:
        """The checks whose limits or options are not the defaults."""
        return [name for name, rule in self.rules.items() if rule != CheckRule.default(rule.check)]

    def observers(self) -> dict[str, Any]:
        """New observers for one pass over some scenarios, by the name of their check."""
        observers = {}
        for name, rule in self.rules.items():
            with contextlib.suppress(Exception, SystemExit):  # it recurs when the check is run
                if (observer := rule.create().observer()) is not None:
                    observers[name] = Guarded(observer)
        return observers

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Every value in force, as a mapping that reads back as this policy."""
        return {name: rule.table for name, rule in self.rules.items() if rule.table}

    def to_toml(self) -> str:
        """The text of a policy file that reads back as this policy."""
        sections = []
        for name, table in self.to_dict().items():
            heading, _, keys = tomli_w.dumps({name: table}).partition("\n")
            sections.append(f"{heading}  # {UNITS[self.rules[name].check.unit].meaning}\n{keys}")
        return "\n".join(sections)


@attrs.define
class Guarded:
    """An observer whose `fault` ends its own check, and not the pass that the others share."""

    observer: Any
    fault: BaseException | None = None
    started: bool = False

    def add(self, block: Any) -> None:
        self.started = True
        if self.fault is None:
            try:
                self.observer.add(block)
            except (Exception, SystemExit) as error:
                self.fault = error


def read_policy(source: Policy | Mapping[str, Any] | PathLike | None) -> Policy:
    """The defaults, but for what a TOML file or a mapping of the same shape sets."""
    if source is None or isinstance(source, Policy):
        return source or Policy()
    if isinstance(source, Mapping):
        name, tables = "", source
    elif isinstance(source, str | os.PathLike):
        name, tables = os.fspath(source), read_toml(source, "a policy", _HINT)
    else:
        raise InputError(f"policy must be a TOML file or a mapping, got {type(source).__name__}")
    defaults = _default_rules()
    try:
        given = {check: _rule(str(check), table, defaults) for check, table in tables.items()}
    except InputError as error:
        raise InputError(f"{name or 'policy'}: {error}") from None
    warnings = tuple(
        Notice(
            "share-of-one",
            f"the policy's [{check}] {key} = 1 means 100% of the paths, which nothing exceeds",
            'For 1%, write "1%"; if it is meant, write "100%"',
            grave=True,
        )
        for check, rule in given.items()
        for key in Thresholds._fields
        if rule.check.unit == "share" and tables[check].get(key) in (1, "1")
    )
    return Policy(rules=MappingProxyType({**defaults, **given}), source=name, warnings=warnings)


def _rule(name: str, table: Any, defaults: Mapping[str, CheckRule]) -> CheckRule:
    if name in Thresholds._fields:
        raise InputError(f"{name} must stand under the name of a check, such as [fit]")
    if name not in defaults:
        raise unknown("check", name, defaults)
    rule = defaults[name]
    keys = list(dict.fromkeys([*rule.limit_table, *option_fields(rule.check)]))
    if not keys:
        raise InputError(
            f"[{name}] has no limits to set, since its own test decides it. These have limits: "
            + ", ".join(other for other in defaults if defaults[other].limits)
        )
    if not isinstance(table, Mapping):
        raise InputError(f"{name} must be a heading, [{name}], with {' and '.join(keys)}")
    for key in table:
        if key not in keys:
            raise InputError(f"[{name}]: {unknown('key', str(key), keys)}")
    options = {key: value for key, value in table.items() if key not in Thresholds._fields}
    rule = attrs.evolve(rule, limits=_limits(rule, table), options={**rule.options, **options})
    if not options:
        return rule
    converted = rule.create().options
    return attrs.evolve(rule, options={key: converted[key] for key in rule.options})


def _limits(rule: CheckRule, table: Mapping[str, Any]) -> Thresholds | None:
    """A limit that is left out gives way to the one that is set."""
    if rule.limits is None:
        return None
    given = {key: _limit(rule, key, table[key]) for key in Thresholds._fields if key in table}
    review, fail = rule.limits
    review = given.get("review_above", min(review, given.get("fail_above", fail)))
    fail = given.get("fail_above", max(review, fail))
    if review > fail:
        raise InputError(
            f"[{rule.check.name}]: review_above is {review:g}, above fail_above, {fail:g}"
        )
    return Thresholds(review, fail)


def _limit(rule: CheckRule, key: str, value: Any) -> float:
    unit, where = rule.check.unit, f"[{rule.check.name}] {key}"
    in_percent = isinstance(value, str) and unit in ("share", "number")
    limit = parse_rate(value, where) if in_percent else as_float(value, where)
    least = {"number": -math.inf, "factor": 1.0}.get(unit, 0.0)
    if not limit >= least:
        raise InputError(f"{where} must be at least {least:g}, got {value!r}")
    if unit == "share" and 1 < limit < math.inf:
        raise InputError(
            f"{where} is a share of paths, from 0 to 1: for {limit:g}%, write {limit / 100:g}"
        )
    return limit
