"""Arguments as arrays of numbers, or an `InputError` that says what would do."""

from collections.abc import Collection
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from talhao.inputs.errors import InputError, if_a_percentage, offer

Values = NDArray[np.float64]


def as_array(name: str, given: ArrayLike) -> Values:
    try:
        return np.asarray(given, float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name}: should hold only numbers, in rows of one length: {error}"
        ) from None


def as_series(name: str, given: ArrayLike) -> Values:
    values = as_array(name, given)
    if values.ndim != 1:
        raise InputError(f"{name}: should be a flat list of numbers; its shape is {values.shape}")
    return values


def as_counts(given: ArrayLike) -> Values:
    """The counts that are not NaN, from a list or a map."""
    counts = as_array("counts", given).ravel()
    counts = counts[~np.isnan(counts)]
    if len(wrong := counts[(counts < 0) | np.isinf(counts)]):
        raise InputError(f"counts: holds {wrong[0]:g}; each should be a finite number, 0 or more")
    return counts


def aligned(**series: ArrayLike) -> Values:
    """Series of one length, as the rows of an array."""
    rows = [as_series(name, given) for name, given in series.items()]
    if len({len(row) for row in rows}) > 1:
        lengths = ", ".join(str(len(row)) for row in rows)
        raise InputError(f"{', '.join(series)}: should be of one length, and not {lengths}")
    return np.array(rows)


def complete_cases(**series: ArrayLike) -> Values:
    """Series of one length, without the places where any is undefined."""
    rows = aligned(**series)
    return rows[:, np.isfinite(rows).all(axis=0)]


def are_whole(counts: Values) -> bool:
    return bool((counts == np.round(counts)).all())


def check_whole(name: str, value: object, least: int, most: int | None = None) -> None:
    if not isinstance(value, Integral) or int(value) < least or (most and int(value) > most):
        span = f"from {least} to {most:,}" if most else f"{least} or more"
        raise InputError(f"{name} = {value!r}: should be a whole number, {span}")


def check_share(name: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(
            f"{name} = {value!r}: should be a number above 0 and below 1{if_a_percentage(value)}"
        )


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} = {value!r} is unknown. {offer(str(value), choices)}")


def generator(seed: int) -> np.random.Generator:
    check_whole("seed", seed, 0)
    return np.random.default_rng(seed)
