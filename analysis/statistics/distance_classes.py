"""Pairs of sites in classes of distance, where each site's partners share a weight of 1."""

import math
from collections.abc import Iterator

import numpy as np

from talhao.analysis.statistics.arguments import Values
from talhao.analysis.statistics.autocorrelation import WeightSums
from talhao.analysis.statistics.partners import find_partners

_ROUNDING = 1e-9  # a distance this near to a class's edge is on it
_SITES_BY_CLASSES_AT_ONCE = 2_000_000


class DistanceClasses:
    """What depends only on where the sites are, so that several dates can share it."""

    def __init__(self, x: Values, y: Values, count: int | None = None) -> None:
        self.sites = len(x)
        self._partners = partners = find_partners(x - x.min(), y - y.min())
        self.on_lattice = partners.on_lattice
        sturges = round(1 + math.log2(self.sites * (self.sites - 1) / 2))
        all_alike = math.isclose(partners.nearest, partners.farthest, rel_tol=1e-6)
        self.count = 1 if all_alike else count or sturges
        self.edges = np.linspace(partners.nearest, partners.farthest, self.count + 1)
        self._limits = self.edges - _ROUNDING * partners.nearest
        self._limits[-1] = partners.farthest * (1 + _ROUNDING)
        self._weight_sums: dict[float | None, WeightSums] = {}
        self._partner_counts = np.empty((self.count, self.sites), np.int32)
        for batch in self._batches(self.count):
            ones = np.ones((batch.stop - batch.start, self.sites, 1))
            self._partner_counts[batch] = self._sums(ones, batch)[..., 0].round()
        self.pairs = self._partner_counts.sum(axis=1, dtype=np.int64) // 2

    def morans_i(self, scores: Values, bearing: float | None, nearest: int | None = None) -> Values:
        """I by class (rows) for each column of standard scores, in all classes or the `nearest`."""
        indices = []
        for batch in self._batches(nearest or self.count):
            columns = np.broadcast_to(scores, (batch.stop - batch.start, *scores.shape))
            around = self._sums(columns, batch, bearing)
            indices.append(np.einsum("ks,sc,ksc->kc", self._shares(batch), scores, around))
        count = nearest or self.count
        return np.concatenate(indices) / self.weight_sums(bearing, count).s0[:count, None]

    def weight_sums(self, bearing: float | None, nearest: int) -> WeightSums:
        """The sums of at least the `nearest` classes."""
        known = self._weight_sums.get(bearing)
        if known is None or len(known.s0) < nearest:
            parts = [self._sum_weights(batch, bearing) for batch in self._batches(nearest)]
            known = self._weight_sums[bearing] = WeightSums(*np.concatenate(parts, axis=1))
        return known

    def _sum_weights(self, batch: slice, bearing: float | None) -> Values:
        # A pair's weight is its site's share times a factor that is the same both ways.
        shares = self._shares(batch)
        columns = np.stack([np.ones_like(shares), shares], axis=2)
        plain = self._sums(columns, batch, bearing)
        squared = plain if bearing is None else self._sums(columns, batch, bearing, power=2)
        given, received = shares * plain[..., 0], plain[..., 1]
        s0 = given.sum(axis=1)
        s1 = (shares**2 * squared[..., 0] + shares * squared[..., 1]).sum(axis=1)
        s2 = np.square(given + received).sum(axis=1)
        return np.array([np.where(s0 > _ROUNDING, s0, math.nan), s1, s2])

    def _shares(self, batch: slice) -> Values:
        counts = self._partner_counts[batch]
        return (counts > 0) / np.maximum(counts, 1)

    def _sums(
        self, values: Values, batch: slice, bearing: float | None = None, power: int = 1
    ) -> Values:
        radians = None if bearing is None else math.radians(bearing)
        limits = self._limits[batch.start : batch.stop + 1]
        return self._partners.sums(values, limits, radians, power)

    def _batches(self, count: int) -> Iterator[slice]:
        at_once = max(_SITES_BY_CLASSES_AT_ONCE // self.sites, 1)
        return (slice(first, min(first + at_once, count)) for first in range(0, count, at_once))
