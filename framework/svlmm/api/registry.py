"""Finding methods by name, among the installed plugins and those registered by hand."""

from __future__ import annotations

import contextlib
import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Iterable
from importlib import metadata
from typing import Any, TypeVar

import attrs
import pluggy

from ..base.errors import InputError, unknown
from ..base.outcome import UNITS
from ..base.version import __version__
from ..model.model import check_kind
from ..model.volatility.base import Volatility
from ..model.volatility.kinds import BUILT_IN
from ..swaprate.dynamics import Dynamics
from . import hooks
from .calibrator import Calibrator
from .check import Check
from .expanded import DERIVED_PRICERS, ExpansionPricer
from .expansion import DensityExpansion
from .index import Index
from .method import Method, build, parse_spec
from .pricer import Kind, Pricer
from .product import Product
from .simulator import Simulator

M = TypeVar("M", bound=Method | Volatility)

ROLES: dict[str, type[Any]] = {
    "pricer": Pricer,
    "expansion": DensityExpansion,
    "calibrator": Calibrator,
    "simulator": Simulator,
    "volatility": Volatility,
    "check": Check,
    "product": Product,
    "index": Index,
}
PLURALS = {role: f"{role}s" for role in ROLES} | {"volatility": "volatilities", "index": "indices"}
_BY_HAND = "svlmm.register"
_OWN_CHECKS = "svlmm.checks"


@attrs.frozen(kw_only=True)
class Entry:
    """A named method. `cls` holds its options; an expansion's pricers wrap it in `derived`."""

    role: str
    name: str
    cls: type[Any]
    plugin: str
    distribution: str = ""
    version: str = ""
    derived: type[ExpansionPricer] | None = None

    @property
    def origin(self) -> str:
        return f"{self.plugin} ({self.distribution})" if self.distribution else self.plugin

    @property
    def summary(self) -> str:
        return inspect.cleandoc((self.derived or self.cls).__doc__ or "").partition("\n")[0]


@attrs.frozen(kw_only=True)
class Broken:
    """A plugin that did not load, or a name that two plugins claim."""

    name: str
    cause: str


class Registry:
    """The methods of some entry points. They load one at a time, so one failure spares the rest."""

    def __init__(self, entry_points: Iterable[metadata.EntryPoint]) -> None:
        self._entries: dict[tuple[str, str], list[Entry]] = {
            ("volatility", kind): _entries("volatility", cls, plugin="svlmm", version=__version__)
            for kind, cls in BUILT_IN.items()
        }
        self._failed: list[Broken] = []
        origins: dict[int, dict[str, str]] = {}  # reading a distribution's metadata is slow
        for point in sorted(entry_points, key=lambda point: (point.name, point.value)):
            try:
                if point.dist and id(point.dist) not in origins:
                    about = point.dist.metadata
                    origins[id(point.dist)] = {
                        "distribution": about["Name"],
                        "version": about["Version"],
                    }
                entries = _load(point, origins.get(id(point.dist), {}))
            except (Exception, SystemExit) as error:
                cause = f"{point.value} failed to load: {type(error).__name__}: {error}"
                self._failed.append(Broken(name=point.name, cause=cause))
                continue
            for entry in entries:
                self._entries.setdefault((entry.role, entry.name), []).append(entry)

    def entries(self, role: str) -> list[Entry]:
        """The methods of one role, by name, less those whose name is in dispute.

        Our own checks come first, in their order, and no plugin can displace one from a verdict.
        """
        own = self._own_checks if role == "check" else []
        claims = (self._entries[key] for key in sorted(self._entries) if key[0] == role)
        return own + [claim[0] for claim in claims if len(claim) == 1 and claim[0] not in own]

    @functools.cached_property
    def _own_checks(self) -> list[Entry]:
        """They import most of svlmm, so they are loaded only when a check is asked for."""
        origin = {"plugin": _OWN_CHECKS, "distribution": "svlmm", "version": __version__}
        classes = importlib.import_module(_OWN_CHECKS).svlmm_checks()
        own = [entry for cls in classes for entry in _entries("check", cls, **origin)]
        for entry in own:
            self._entries.setdefault(("check", entry.name), []).insert(0, entry)
        return own

    @property
    def broken(self) -> list[Broken]:
        clashes = [claim for claim in self._entries.values() if len(claim) > 1]
        return self._failed + [Broken(name=c[0].name, cause=_clash(c)) for c in clashes]

    def find(self, role: str, name: str) -> Entry:
        for entry in self._own_checks if role == "check" else []:
            if entry.name == name:
                return entry
        claim = self._entries.get((role, name))
        if claim and len(claim) > 1:
            raise InputError(_clash(claim))
        if claim:
            return claim[0]
        for plugin in self._failed:
            if plugin.name == name:
                raise InputError(f"the plugin {name!r} is broken: {plugin.cause}")
        error = unknown(role, name, (entry.name for entry in self.entries(role)))
        notes = (f" It may be in the broken plugin {b.name!r}: {b.cause}" for b in self._failed)
        raise InputError(f"{error}{''.join(notes)}")

    def create(self, role: str, spec: Any, options: dict[str, Any]) -> Any:
        """The method that `spec` names. An instance is returned as it is."""
        if isinstance(spec, ROLES[role]) and not options:
            return spec
        if not isinstance(spec, str):
            raise InputError(f"a {role} is a name, or an instance without options; got {spec!r}")
        name, written = parse_spec(spec)
        entry = self.find(role, name)
        if command := entry.cls.missing():
            raise InputError(f"the {role} {name!r} is not installed. Install it with: {command}")
        method = build(entry.cls, name, written | options)
        return entry.derived(method) if entry.derived else method

    def add(self, cls: type) -> None:
        """Add a class. It replaces one of the same name that was also added this way."""
        roles = [r for r, base in ROLES.items() if _is_subclass(cls, base)]
        if not roles:
            bases = ", ".join(base.__name__ for base in ROLES.values())
            raise InputError(f"register takes a subclass of one of {bases}; got {cls!r}")
        if "check" in roles and any(entry.cls is cls for entry in self._own_checks):
            return
        entries = [entry for role in roles for entry in _entries(role, cls, plugin=_BY_HAND)]
        for entry in entries:
            claim = self._entries.get((entry.role, entry.name))
            if claim and claim[0].plugin != _BY_HAND:
                raise InputError(_clash([*claim, entry]))
        self._entries.update({(entry.role, entry.name): [entry] for entry in entries})


def _load(point: metadata.EntryPoint, origin: dict[str, str]) -> list[Entry]:
    manager = pluggy.PluginManager("svlmm")
    manager.add_hookspecs(hooks)
    with contextlib.redirect_stdout(sys.stderr):  # what an import prints must not spoil --json
        plugin = point.load()
    manager.register(plugin, point.name)
    if not manager.get_hookcallers(plugin):
        raise InputError("it has no function marked with @svlmm.hookimpl")
    manager.check_pending()  # a misspelt hook is an error, not a silent absence
    return [
        entry
        for role in ROLES
        for classes in getattr(manager.hook, f"svlmm_{PLURALS[role]}")()
        for cls in classes
        for entry in _entries(role, cls, plugin=point.value, **origin)
    ]


def _entries(role: str, cls: Any, **origin: str) -> list[Entry]:
    base = ROLES[role]
    if not _is_subclass(cls, base):
        raise InputError(f"{cls!r} is not a subclass of svlmm.{base.__name__}")
    if inspect.isabstract(cls):
        raise InputError(f"{cls.__name__} does not define {', '.join(cls.__abstractmethods__)}")
    if role == "volatility":
        check_kind(cls)
        return [Entry(role=role, name=cls.kind, cls=cls, derived=None, **origin)]
    name = getattr(cls, "name", None)
    if not isinstance(name, str) or not name.strip() or ":" in name:
        raise InputError(f"{cls.__name__} needs a class attribute `name`: text without a colon")
    if issubclass(cls, Pricer):
        for field, allowed in (("dynamics", Dynamics), ("kind", Kind)):
            if not isinstance(getattr(cls, field, None), allowed):
                raise InputError(f"{cls.__name__}.{field} must be a svlmm.{allowed.__name__}")
    if issubclass(cls, Check) and cls.unit not in UNITS:
        raise InputError(f"{cls.__name__}.unit must be one of {', '.join(UNITS)}")
    entries = [Entry(role=role, name=name, cls=cls, derived=None, **origin)]
    if role == "expansion":
        entries += [
            Entry(role="pricer", name=name + derived.suffix, cls=cls, derived=derived, **origin)
            for derived in DERIVED_PRICERS
        ]
    return entries


def _is_subclass(cls: Any, base: type) -> bool:
    return inspect.isclass(cls) and issubclass(cls, base)


def _clash(claim: list[Entry]) -> str:
    owners = " and ".join(entry.origin for entry in claim)
    return f"the {claim[0].role} name {claim[0].name!r} is claimed by both {owners}"


@functools.cache
def installed() -> Registry:
    """The registry of this process."""
    return Registry(metadata.entry_points(group="svlmm"))


def register(cls: type[M]) -> type[M]:
    """Make a class available by name in this process, with no distribution. Also a decorator."""
    installed().add(cls)
    return cls


def volatility_kind(kind: str) -> type[Volatility]:
    """The class of a kind of volatility."""
    if kind in BUILT_IN:
        return BUILT_IN[kind]
    try:
        cls: type[Volatility] = installed().find("volatility", kind).cls
    except InputError as error:
        raise InputError(f"{error} Any other kind needs its plugin installed.") from None
    return cls


def _finder(role: str) -> Callable[..., Any]:
    def find(spec: Any, /, **options: Any) -> Any:
        return installed().create(role, spec, options)

    find.__name__ = find.__qualname__ = role
    find.__doc__ = f"The {role} written `name` or `name:key=value,...`; keywords are options too."
    return find


pricer: Callable[..., Pricer] = _finder("pricer")
expansion: Callable[..., DensityExpansion] = _finder("expansion")
calibrator: Callable[..., Calibrator] = _finder("calibrator")
simulator: Callable[..., Simulator] = _finder("simulator")
product: Callable[..., Product] = _finder("product")
index: Callable[..., Index] = _finder("index")
