"""A product of one's own: each year, it pays whatever the one-year rate is below zero."""

import attrs
import numpy as np

import svlmm


@attrs.frozen
class Floorlets(svlmm.Product):
    """The cost of negative rates."""

    name = "floorlets"
    years: int = 30

    @property
    def horizon(self):
        return self.years

    def cash_flows(self, scenarios):
        """What is paid at each of the table's dates, shape (paths, dates)."""
        return np.maximum(-scenarios.par_rate(1), 0) * (scenarios.time < self.years)


@svlmm.hookimpl
def svlmm_products():
    return [Floorlets]
