"""Sequential sampling: examine plants until the running count crosses one of two lines."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from talhao.inputs.errors import InputError, if_a_percentage, offer

DISTRIBUTIONS = ("poisson", "binomial", "negative_binomial")
MOST_SAMPLED = 10_000
# 30 plants at a threshold of 0.1 should make 3 insects, and not 3.0000000000000004.
DECIMALS = 9

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class SequentialPlan:
    """After n plants the lines are at `slope` n + `intercepts` ∓ `spread` √n."""

    slope: float
    intercepts: tuple[float, float]
    spread: float
    least: int
    most: int

    def __post_init__(self) -> None:
        check_plants("least", self.least)
        check_plants("most", self.most, self.least)

    def lines(self, n: ArrayLike) -> tuple[Floats, Floats]:
        """The lower and the upper line, after each number of plants."""
        plants = np.asarray(n, float)
        centre, width = self.slope * plants, self.spread * np.sqrt(plants)
        return centre + self.intercepts[0] - width, centre + self.intercepts[1] + width

    def limits(self) -> tuple[Floats, Floats]:
        """After 1 to `most` plants: treat at or above the second, else stop at or below the first.

        They are the lines, but out of reach before `least`, and joined midway at `most`.
        """
        lower, upper = self.lines(np.arange(1, self.most + 1))
        lower[-1] = upper[-1] = (lower[-1] + upper[-1]) / 2
        lower[: self.least - 1], upper[: self.least - 1] = -np.inf, np.inf
        return lower.round(DECIMALS), upper.round(DECIMALS)


def walk(
    samples: NDArray[np.generic], lower: Floats, upper: Floats
) -> tuple[NDArray[np.bool], NDArray[np.intp]]:
    """For each row of counts: whether its total ends at the upper limit, and after what plant."""
    if samples.shape[1] < len(upper):
        raise InputError(f"the plan may need {len(upper)} counts, and has {samples.shape[1]}")
    totals = np.cumsum(samples[:, : len(upper)], axis=1, dtype=float).round(DECIMALS)
    above = totals >= upper
    last = np.argmax(above | (totals <= lower), axis=1)
    return above[np.arange(len(last)), last], last + 1


def sprt(
    distribution: str,
    lower: float,
    upper: float,
    *,
    k: float | None = None,
    alpha: float = 0.1,
    beta: float = 0.1,
    least: int = 5,
    most: int = 50,
) -> SequentialPlan:
    """Wald's test of a mean of `lower` against one of `upper`; if binomial, of two shares.

    `alpha` is the risk of treating at `lower`, and `beta` that of not treating at `upper`.
    """
    if distribution not in DISTRIBUTIONS:
        raise InputError(f"distribution = '{distribution}': {offer(distribution, DISTRIBUTIONS)}")
    check_between("lower", lower, 0, 1 if distribution == "binomial" else math.inf)
    check_between("upper", upper, lower, 1 if distribution == "binomial" else math.inf)
    check_between("alpha", alpha, 0, 0.5)
    check_between("beta", beta, 0, 0.5)
    if distribution == "negative_binomial":
        if k is None:
            raise InputError("k is missing: the negative binomial needs it. See `talhao stats`")
        check_between("k", k, 0)
        shift = math.log1p((upper - lower) / (lower + k))
        per_insect, per_plant = math.log(upper / lower) - shift, k * shift
    elif k is not None:
        raise InputError(f"k = {k:g}: only the negative_binomial has a k, not the {distribution}")
    elif distribution == "binomial":
        per_plant = math.log1p((upper - lower) / (1 - upper))
        per_insect = math.log(upper / lower) + per_plant
    else:
        per_insect, per_plant = math.log(upper / lower), upper - lower
    if not 1e-12 < per_insect < math.inf:
        raise InputError(f"lower = {lower:g} and upper = {upper:g}: no sample can tell them apart")
    intercepts = math.log(beta / (1 - alpha)), math.log((1 - beta) / alpha)
    return SequentialPlan(
        per_plant / per_insect,
        (intercepts[0] / per_insect, intercepts[1] / per_insect),
        0,
        least,
        most,
    )


def iwao(
    threshold: float,
    intercept: float,
    slope: float,
    *,
    t: float = 1.645,
    least: int = 5,
    most: int = 50,
) -> SequentialPlan:
    """Lines `t` standard errors either side of the threshold, by Iwao's regression."""
    check_between("threshold", threshold, 0)
    check_between("t", t, 0)
    variance = iwao_variance(threshold, intercept, slope)
    if not 0 < variance < math.inf:
        raise InputError(
            f"intercept = {intercept:g} and slope = {slope:g} give a variance of {variance:g} at "
            f"the threshold of {threshold:g}; it should be above 0. Fit them to counts near it"
        )
    return SequentialPlan(threshold, (0, 0), t * math.sqrt(variance), least, most)


def iwao_variance(mean: float, intercept: float, slope: float) -> float:
    """The variance between plants, where mean crowding = `intercept` + `slope` x mean."""
    return (intercept + 1) * mean + (slope - 1) * mean * mean


def check_between(name: str, value: float, above: float, below: float = math.inf) -> None:
    if not above < value < below:
        ceiling = f" and below {below:g}" if below < math.inf else ""
        hint = if_a_percentage(value) if below <= 1 else ""
        raise InputError(f"{name} = {value:g}: should be a number above {above:g}{ceiling}{hint}")


def check_plants(name: str, plants: int, fewest: int = 1) -> None:
    if not (isinstance(plants, int | np.integer) and fewest <= plants <= MOST_SAMPLED):
        raise InputError(
            f"{name} = {plants}: should be a whole number of plants "
            f"from {fewest:,} to {MOST_SAMPLED:,}"
        )
