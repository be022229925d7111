"""Hierarchical clustering, with the linkage that best keeps the distances."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist

from talhao.analysis.statistics.arguments import Values, as_array, check_choice, check_whole
from talhao.inputs.errors import InputError

_LINKAGES = ("average", "complete", "single", "ward", "centroid", "median")
_BINARY = ("hamming", "jaccard", "sokal")
_DISTANCES = ("euclidean", "manhattan", "minkowski", *_BINARY)
MOST_ITEMS = 5000


@dataclass(frozen=True)
class Clustering:
    """`tree` is SciPy's linkage matrix, which `scipy.cluster.hierarchy.dendrogram` draws."""

    names: list[str]
    linkage: str
    cophenetic_correlation: float
    tree: Values

    def cut(self, groups: int) -> list[list[str]]:
        """The names in each group, before the last joins leave fewer than `groups`."""
        check_whole("groups", groups, 1, len(self.names))
        members = {item: [item] for item in range(len(self.names))}
        joins = self.tree[: len(self.names) - groups, :2].astype(int)
        for joined, (one, other) in enumerate(joins, start=len(self.names)):
            members[joined] = sorted(members.pop(one) + members.pop(other))
        return [[self.names[item] for item in group] for group in sorted(members.values())]


def cluster(
    table: ArrayLike, *, distance: str = "euclidean", linkage: str | None = None, power: float = 2
) -> Clustering:
    """Cluster a table's rows. By default the linkage is that of highest cophenetic correlation.

    A DataFrame's index names the rows. `power` is Minkowski's.
    """
    check_choice("distance", distance, _DISTANCES)
    if linkage is not None:
        check_choice("linkage", linkage, (*_LINKAGES, "ward.D"))
    rows = as_array("table", table)
    if rows.ndim != 2 or not rows.size or not 2 <= len(rows) <= MOST_ITEMS:
        raise InputError(
            f"table: should have columns, and from 2 to {MOST_ITEMS:,} rows; "
            f"its shape is {rows.shape}"
        )
    if not np.isfinite(rows).all():
        raise InputError("table: has undefined values. Leave out their rows or columns")
    names = list(map(str, table.index if isinstance(table, pd.DataFrame) else range(len(rows))))
    distances = _distances(rows, distance, power)
    candidates = [
        _link(names, distances, method) for method in ([linkage] if linkage else _LINKAGES)
    ]
    return max(candidates, key=lambda one: round(np.nan_to_num(one.cophenetic_correlation), 12))


def _distances(rows: Values, distance: str, power: float) -> Values:
    if distance not in _BINARY:
        if not (isinstance(power, int | float) and power >= 1):
            raise InputError(f"power = {power!r}: should be a number, 1 or more")
        return pdist(rows, "minkowski", p={"euclidean": 2, "manhattan": 1}.get(distance, power))
    if not np.isin(rows, (0, 1)).all():
        raise InputError(f"table: should hold only 0 and 1 for the {distance} distance")
    if distance == "jaccard":
        return pdist(rows.astype(bool), "jaccard")
    mismatched = pdist(rows, "hamming")
    return np.sqrt(mismatched) if distance == "sokal" else mismatched


def _link(names: list[str], distances: Values, method: Any) -> Clustering:
    if method == "ward.D":  # R's older Ward, which does not square the distances
        tree = hierarchy.linkage(np.sqrt(distances), "ward")
        tree[:, 2] **= 2
    else:
        tree = hierarchy.linkage(distances, method)
    heights = hierarchy.cophenet(tree)
    varied = np.ptp(distances) and np.ptp(heights)
    correlation = float(np.corrcoef(distances, heights)[0, 1]) if varied else math.nan
    return Clustering(names, method, correlation, tree)
