"""Who takes part in a comparison, and who cannot."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from ..api.method import build, option_fields, parse_spec
from ..api.pricer import Kind, Pricer
from ..api.registry import Entry, installed
from ..base.errors import InputError
from ..swaprate.dynamics import Dynamics
from .vendor import Declaration, VendorTable

MAX_PRICERS = 60


class State(enum.StrEnum):
    """How far a pricer got."""

    PRICED = "priced"
    FAILED = "failed"  # it raised, or its answer was malformed
    BROKEN = "broken"  # its plugin did not load
    NOT_APPLICABLE = "not applicable"
    NOT_INSTALLED = "not installed"


@attrs.frozen(kw_only=True, eq=False)
class Entrant:
    """A `pricer`, or a `table` with what is `declared` of it, or the `reason` for neither.

    `named` is whether the user asked for it. A `brief` simulation has a smaller repeat.
    """

    name: str
    named: bool
    dynamics: Dynamics | None = None
    kind: Kind | None = None
    pricer: Pricer | None = None
    table: VendorTable | None = None
    declared: Declaration = attrs.field(factory=Declaration)
    state: State = State.PRICED
    reason: str = ""
    brief: bool = False


def entrants(
    pricers: Iterable[str | Pricer] | None, tables: Mapping[str, VendorTable], seed: int | None
) -> list[Entrant]:
    """The named pricers, or every installed one; then the tables.

    One that would have nothing to be compared with is joined by the built-in judges of its law.
    """
    registry = installed()
    entries = registry.entries("pricer")
    for name in tables:
        if not name.strip() or name != name.strip() or ":" in name:
            raise InputError(f"a table's name must be text without a colon, got {name!r}")
        if any(entry.name == name for entry in entries):
            raise InputError(f"a table cannot be named {name!r}: that is an installed pricer")
    if pricers is None:
        found = sorted((_from_entry(entry, seed) for entry in _unasked(entries)), key=_rank)
        found += [
            Entrant(name=plugin.name, named=False, state=State.BROKEN, reason=plugin.cause)
            for plugin in registry.broken
        ]
    else:
        found = [_named(spec, tables, seed) for spec in pricers]
    found += [_named(n, tables, seed) for n in tables if all(e.name != n for e in found)]
    found = _once_each(found)
    if not found:
        raise InputError("there are no pricers to compare")
    if len(found) > MAX_PRICERS:
        raise InputError(f"there are {len(found)} pricers; name at most {MAX_PRICERS}")
    if len(found) == 1 and found[0].state is State.PRICED:
        found += _judges(found[0], entries, seed)
    return found


def made_brief(entrant: Entrant) -> Entrant:
    """A simulation that was not named, on half its paths, and with a smaller repeat."""
    pricer = entrant.pricer
    if pricer is None or entrant.named or not isinstance(pricer.options.get("paths"), int):
        return entrant
    half = with_options(pricer, paths=pricer.options["paths"] // 2)
    return attrs.evolve(entrant, pricer=half, brief=True) if half else entrant


def with_options(pricer: Pricer, **options: Any) -> Pricer | None:
    """`pricer` with other options, or None if it has no such options or refuses the values."""
    if not options.keys() <= option_fields(type(pricer)).keys():
        return None
    try:
        return attrs.evolve(pricer, **options)  # type: ignore[misc]
    except (ValueError, TypeError):
        return None


def describe(error: BaseException) -> str:
    """An exception in one line."""
    text = " ".join(str(error).split())
    text = text if len(text) <= 400 else text[:400] + "..."
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def _named(spec: str | Pricer, tables: Mapping[str, VendorTable], seed: int | None) -> Entrant:
    registry = installed()
    if not isinstance(spec, str):
        pricer = registry.create("pricer", spec, {})
        for field, kind in (("name", str), ("dynamics", Dynamics), ("kind", Kind)):
            if not isinstance(getattr(pricer, field, None), kind):
                raise InputError(f"{type(pricer).__name__}.{field} must be a {kind.__name__}")
        return _entrant(pricer.spec, pricer, named=True)
    name, options = parse_spec(spec)
    if name in tables:
        declared = build(Declaration, name, options)
        return Entrant(
            name=name,
            named=True,
            dynamics=declared.dynamics,
            kind=declared.kind,
            table=tables[name],
            declared=declared,
        )
    if all(entry.name != name for entry in registry.entries("pricer")):
        for plugin in registry.broken:
            if f"{name}-".startswith(f"{plugin.name}-"):
                return Entrant(name=name, named=True, state=State.BROKEN, reason=plugin.cause)
    try:
        pricer = registry.create("pricer", spec, {})
    except InputError:
        raise
    except Exception as error:
        return Entrant(name=name, named=True, state=State.FAILED, reason=describe(error))
    return _entrant(spec.strip(), _seeded(pricer, None if "seed" in options else seed), named=True)


def _unasked(entries: Iterable[Entry]) -> list[Entry]:
    """The pricers that take part without being named."""
    return [entry for entry in entries if not getattr(entry.cls, "only_when_named", False)]


def _from_entry(entry: Entry, seed: int | None) -> Entrant:
    def absent(state: State, reason: str) -> Entrant:
        return Entrant(name=entry.name, named=False, state=state, reason=reason)

    for key, field in option_fields(entry.cls).items():
        if field.default is attrs.NOTHING:
            return absent(State.NOT_APPLICABLE, f"it needs an option: {entry.name}:{key}=VALUE")
    try:
        if command := entry.cls.missing():
            return absent(State.NOT_INSTALLED, f"install it with: {command}")
        pricer = installed().create("pricer", entry.name, {})
    except Exception as error:
        return absent(State.FAILED, describe(error))
    return _entrant(entry.name, _seeded(pricer, seed), named=False)


def _entrant(name: str, pricer: Pricer, *, named: bool) -> Entrant:
    return Entrant(
        name=name, named=named, dynamics=pricer.dynamics, kind=pricer.kind, pricer=pricer
    )


def _seeded(pricer: Pricer, seed: int | None) -> Pricer:
    if seed is None or pricer.kind is not Kind.STATISTICAL:
        return pricer
    return with_options(pricer, seed=seed) or pricer


def _rank(entrant: Entrant) -> tuple[int, int]:
    """By law, and within a law from the most to the least accurate."""
    dynamics = [*Dynamics, None].index(entrant.dynamics)
    return dynamics, [Kind.EXACT, Kind.STATISTICAL, Kind.APPROXIMATE, None].index(entrant.kind)


def _once_each(found: list[Entrant]) -> list[Entrant]:
    kept: dict[str, Entrant] = {}
    for entrant in found:
        name, count = entrant.name, 1
        while name in kept and not _same(kept[name], entrant):
            count += 1
            name = f"{entrant.name} #{count}"
        kept.setdefault(name, attrs.evolve(entrant, name=name))
    return list(kept.values())


def _same(a: Entrant, b: Entrant) -> bool:
    return (a.pricer, a.declared, a.reason) == (b.pricer, b.declared, b.reason)


def _judges(alone: Entrant, entries: list[Entry], seed: int | None) -> list[Entrant]:
    ours = (
        _from_entry(entry, seed) for entry in _unasked(entries) if entry.distribution == "svlmm"
    )
    judges = [
        judge
        for judge in sorted(ours, key=_rank)
        if (judge.kind is Kind.EXACT or judge.dynamics is Dynamics.FULL)
        and judge.pricer != alone.pricer
        and judge.name != alone.name
    ]
    return [judge for judge in judges if judge.dynamics is alone.dynamics] or judges
