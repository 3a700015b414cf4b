"""The sizes that a layout may buy, and the limits on each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..hydraulics.check_warnings import USUAL_MAX_VELOCITY
from ..hydraulics.headloss import area, unit_loss
from ..hydraulics.limits import max_velocity
from ..hydraulics.surge import size_surge
from ..model.arrays import Floats
from ..model.catalogue import Size
from ..model.errors import InputError
from ..model.rules import Loading
from ..model.text import tr
from .place import LayoutTerms


@dataclass(frozen=True, eq=False)
class PipeOptions:
    """The catalogue's sizes in order of price, with arrays by size in SI units."""

    terms: LayoutTerms
    sizes: tuple[Size, ...]

    @classmethod
    def of(cls, terms: LayoutTerms) -> PipeOptions:
        """The sizes that the minimum diameter allows."""
        least = (terms.rules.min_diameter or 0.0) - 1e-9
        sizes = [s for s in terms.catalogue.sizes if s.nominal > 0 and s.nominal >= least]
        if not sizes:
            raise InputError(
                tr("The catalogue has no size as large as the minimum diameter. Lower it.")
            )
        return cls(terms, tuple(sorted(sizes, key=lambda size: (size.cost_per_m, -size.inner))))

    @cached_property
    def price(self) -> Floats:
        return np.array([s.cost_per_m * (1 + self.terms.price_markup) for s in self.sizes])

    @cached_property
    def inner(self) -> Floats:
        return np.array([size.inner for size in self.sizes])

    @cached_property
    def roughness(self) -> Floats:
        return np.array([s.roughness or self.terms.friction.default_roughness for s in self.sizes])

    @cached_property
    def pressure_class(self) -> Floats:
        """Less the allowance for surge, and infinite where the catalogue gives none."""
        classes = np.array([size.pressure_class or np.inf for size in self.sizes])
        return np.asarray(classes - self.terms.rules.surge_allowance)

    @cached_property
    def surge_per_flow(self) -> Floats:
        """The head that a sudden stop adds for each m³/s, where the rules allow for one."""
        surge = np.array([size_surge(size) for size in self.sizes]) / area(self.inner)
        return np.asarray(surge * self.terms.rules.joukowsky_surge)

    def unit_losses(self, flow: Floats) -> Floats:
        """The friction loss in m/m, as flows × sizes."""
        return unit_loss(self.terms.friction, self.inner, self.roughness, flow[:, None])

    def overload(self, flow: Floats) -> Floats:
        """The share by which peak flows, as flows × sizes, pass the limits on velocity and loss."""
        rules, sizes = self.terms.rules, self.sizes
        listed = [size.max_velocity or np.inf for size in sizes]
        fastest = max_velocity(rules, Loading(), self.inner, listed)
        # With no limit, the cheapest design would burn spare head in pipes that soon wear out.
        capacity = np.where(np.isinf(fastest), USUAL_MAX_VELOCITY, fastest) * area(self.inner)
        share = flow / np.minimum(capacity, [size.max_flow or np.inf for size in sizes])
        if rules.max_unit_loss:
            slope = unit_loss(self.terms.friction, self.inner, self.roughness, flow)
            share = np.maximum(share, slope / rules.max_unit_loss)
        return np.asarray(np.maximum(share - 1, 0.0))
