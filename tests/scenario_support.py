"""Generators that share no code with ours, and faults to seed in scenarios."""

import itertools

import attrs
import numpy as np

import svlmm

CURVE = svlmm.synthetic_market().curve
SIGMA = 0.007


def ho_lee(paths=1000, years=10, maturities=range(1, 11), *, seed=0, antithetic=False, curve=CURVE):
    """The columns of Ho and Lee's model, sampled exactly: x = sigma W and its integral."""
    normals = np.random.default_rng(seed).standard_normal((2, paths, years))
    if antithetic:
        normals[:, 1::2] = -normals[:, ::2]
    x = SIGMA * np.pad(normals[0].cumsum(axis=1), ((0, 0), (1, 0)))
    areas = (x[:, 1:] + x[:, :-1]) / 2 + SIGMA * normals[1] / np.sqrt(12)
    integral, t = np.pad(areas.cumsum(axis=1), ((0, 0), (1, 0))), np.arange(years + 1.0)
    columns = {
        "path": np.repeat(np.arange(1, paths + 1), t.size),
        "time": np.tile(t, paths),
        "deflator": curve.discount(t) * np.exp(-integral - SIGMA**2 * t**3 / 6),
    }
    for m in maturities:
        forward = curve.discount(t + m) / curve.discount(t)
        columns[f"zcb_{m}"] = forward * np.exp(-x * m - SIGMA**2 * t * m * (t + m) / 2)
    return {name: values.ravel() for name, values in columns.items()}


def rows_of(columns, rows):
    return {name: np.asarray(values)[rows] for name, values in columns.items()}


def as_lines(columns, separator=",", form=str):
    cells = [map(form, np.asarray(values).tolist()) for values in columns.values()]
    return [separator.join(row) for row in [columns, *zip(*cells, strict=True)]]


def write_lines(path, lines, **options):
    path.write_text("\n".join(lines) + "\n", **options)
    return path


def failed(check):
    return {test.name for test in check.tests if test.verdict == "fail"}


def drifting(columns, rate=0.002):
    return columns | {"deflator": columns["deflator"] * np.exp(rate * columns["time"])}


def shifted(columns):
    """Each bond's column holds the next longer bond."""
    names = [name for name in columns if name.startswith("zcb_")]
    moved = {name: columns[longer] for name, longer in itertools.pairwise(names)}
    return {name: values for name, values in (columns | moved).items() if name != names[-1]}


@attrs.frozen(kw_only=True)
class Driftless(svlmm.Simulator):
    """Displaced lognormal forwards with the model's gamma, and the convexity drift left out."""

    name = "driftless"
    paths: int = 1000
    seed: int = 0

    def simulate(self, model, horizon):
        period, random = model.curve.period, np.random.default_rng(self.seed)
        rates = [np.repeat(model.curve.forwards[:, None], self.paths, axis=1)]
        deflator = [np.ones(self.paths)]
        for i, gamma in enumerate(model.gamma(round(horizon / period)) * np.sqrt(period)):
            move = gamma @ random.standard_normal((gamma.shape[1], self.paths))
            growth = np.exp(move - np.sum(gamma**2, axis=1, keepdims=True) / 2)
            deflator.append(deflator[-1] / (1 + period * rates[-1][i]))
            rates.append((rates[-1] + model.shift) * growth - model.shift)
        deflator = np.array(deflator)
        yield svlmm.Paths(
            period=period,
            forwards=np.array(rates),
            variance=np.ones_like(deflator),
            deflator=deflator,
        )
