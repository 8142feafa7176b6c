"""`svlmm plugins`: list the installed methods, or run the conformance checks on one."""

from __future__ import annotations

import contextlib
import math
import sys
from typing import Any

import attrs
import click

from ...api.method import option_fields, spell
from ...api.registry import PLURALS, ROLES, Entry, installed
from ...base.wording import and_more
from ...model.parameters import declared
from ..views.output import json_option, print_json, print_table


@click.command()
@click.option(
    "--check",
    "spec",
    metavar="NAME",
    help="Run the conformance checks on this method, written NAME or NAME:KEY=VALUE,...",
)
@json_option
@click.pass_context
def command(ctx: click.Context, spec: str | None, as_json: bool) -> None:
    """List the installed methods with their options, or check one.

    With --check, the exit status is 1 if any check fails.
    """
    if spec is None:
        _list(as_json)
    elif not _check(spec, as_json):
        ctx.exit(1)


def _list(as_json: bool) -> None:
    with contextlib.redirect_stdout(sys.stderr):  # what a plugin prints is not our output
        registry = installed()
        listed = {role: [_describe(entry) for entry in registry.entries(role)] for role in ROLES}
    if as_json:
        broken = [attrs.asdict(plugin) for plugin in registry.broken]
        print_json(
            {PLURALS[role]: methods for role, methods in listed.items()} | {"broken": broken}
        )
        return
    for role, methods in listed.items():
        traits = ["dynamics", "kind"] if role == "pricer" else []
        rows = [[m["name"], *(m[t] for t in traits), m["distribution"], _usage(m)] for m in methods]
        if rows:
            print_table(
                [role, *traits, "from", "parameters" if role == "volatility" else "options"],
                rows,
                left=range(5),
            )
            click.echo()
    if registry.broken:
        print_table(["broken", "cause"], [[b.name, b.cause] for b in registry.broken], left=(0, 1))
        click.echo()
    click.echo("Write a method as NAME or NAME:KEY=VALUE,KEY=VALUE. Test one with --check NAME.")


def _describe(entry: Entry) -> dict[str, Any]:
    return {
        "name": entry.name,
        "summary": entry.summary,
        **(_of_volatility(entry) if entry.role == "volatility" else _of_method(entry)),
        "plugin": entry.plugin,
        "distribution": entry.distribution or entry.plugin,
        "version": entry.version,
    }


def _of_volatility(entry: Entry) -> dict[str, Any]:
    fields = attrs.fields_dict(entry.cls)
    parameters = {}
    for name, facts in declared(entry.cls).items():
        start, (low, high) = fields[name].default, facts.bounds or (None, None)
        parameters[name] = {
            "start": start if type(start) is float else None,
            "low": low,
            "high": high,
        }
    return {
        "kind": entry.name,
        "parameters": parameters,
        "options": {},
        "installed": True,
        "install": None,
    }


def _of_method(entry: Entry) -> dict[str, Any]:
    try:
        install = entry.cls.missing()
    except Exception as error:  # one plugin's fault must not end the list
        install = f"unknown, since missing() raised {error!r}"
    cls = entry.derived or entry.cls
    traits = {"dynamics": cls.dynamics, "kind": cls.kind} if entry.role == "pricer" else {}
    if entry.role == "check":
        traits = {"review_above": None, "fail_above": None} | {
            key: limit
            for key in ("review_above", "fail_above")
            if isinstance(limit := getattr(cls, key), int | float) and limit < math.inf
        }
    return {
        **traits,
        "options": {key: _default(field) for key, field in option_fields(entry.cls).items()},
        "installed": install is None,
        "install": install,
    }


def _default(field: attrs.Attribute[Any]) -> Any:
    """An option's default, as JSON can hold it."""
    default = field.default
    if default is attrs.NOTHING:
        return "(required)"
    if isinstance(default, attrs.Factory):  # type: ignore[arg-type]
        return "(computed)"
    return default if default is None or type(default) in (bool, int, float) else spell(default)


def _usage(method: dict[str, Any]) -> str:
    if "parameters" in method:
        return and_more(list(method["parameters"]), 8) or "none"
    if not method["installed"]:
        return f"not installed: {method['install']}"
    limits = {key: method[key] for key in ("review_above", "fail_above") if key in method}
    options = {key: limit for key, limit in limits.items() if limit is not None} | method["options"]
    return ", ".join(f"{key}={spell(value)}" for key, value in options.items())


def _check(spec: str, as_json: bool) -> bool:
    from ...testing import check

    with contextlib.redirect_stdout(sys.stderr):
        outcomes = check(spec)
    passed = all(outcome.passed for outcome in outcomes)
    if as_json:
        checks = [outcome.to_dict("role", "name", "verdict", "detail") for outcome in outcomes]
        print_json({"name": spec, "passed": passed, "checks": checks})
        return passed
    rows = [[o.role, o.name, o.verdict, o.detail] for o in outcomes]
    print_table(["role", "check", "verdict", "detail"], rows, left=range(4))
    verdicts: list[str] = [outcome.verdict for outcome in outcomes]
    passes, failures, skips = map(verdicts.count, ("pass", "fail", "skip"))
    click.echo(f"\n{spec}: {passes} passed, {failures} failed, {skips} skipped")
    return passed
