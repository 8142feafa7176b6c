"""Pricers that the harness has never seen, sound and faulty, and a few quotes to try them on."""

import attrs
import numpy as np

import svlmm

JUDGE = "heston-lognormal"
SIMULATION = "monte-carlo:paths=2048,steps=4"


def few_quotes(expiries=(2, 5, 10, 20), offsets_bp=(-100, -50, 0, 50, 100)):
    expiry, offset = (x.ravel() for x in np.meshgrid(expiries, offsets_bp))
    return svlmm.Swaptions(expiry=expiry, tenor=10, strike_offset=offset * 1e-4)


def fair(model, swaptions):
    return svlmm.pricer(JUDGE).price(model, swaptions)


def suspect(price, name="suspect", kind="exact", dynamics="lognormal"):
    """A pricer whose answer is `price(model, swaptions)`."""
    fields = {"name": name, "kind": svlmm.Kind(kind), "dynamics": svlmm.Dynamics(dynamics)}
    fields["price"] = lambda self, model, swaptions: price(model, swaptions)
    return attrs.frozen(type("Suspect", (svlmm.Pricer,), fields))()


def shifted_vols(shift_bp=0.0, kind="exact", **fields):
    """The fair volatilities plus `shift_bp`, with any of the keywords of Prices."""

    def price(model, swaptions):
        vol = fair(model, swaptions).normal_vol + shift_bp * 1e-4
        return svlmm.Prices.from_vols(model, swaptions, vol, **fields)

    return suspect(price, kind=kind)


@attrs.frozen
class Sampled(svlmm.Pricer):
    """The mean of a few noisy batches, so that its t statistics are Student's exactly."""

    name = "sampled"
    dynamics = svlmm.Dynamics.LOGNORMAL
    kind = svlmm.Kind.STATISTICAL
    seed: int = 0
    batches: int = 32
    noise: float = 0.002
    understate: float = 1.0
    tell_freedom: bool = True

    def price(self, model, swaptions):
        value = fair(model, swaptions).time_value
        draws = np.random.default_rng(self.seed).normal(size=(self.batches, value.size))
        batches = value * (1 + self.noise * np.sqrt(self.batches) * draws)
        error = batches.std(axis=0, ddof=1) / np.sqrt(self.batches) / self.understate
        under = svlmm.swaps(model.curve, swaptions)
        return svlmm.Prices.from_time_values(
            model,
            swaptions,
            batches.mean(axis=0),
            price_error=error * under.annuity[under.index],
            degrees_of_freedom=self.batches - 1 if self.tell_freedom else np.inf,
        )
