"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches

NO_MEMORY = "There is not enough memory. Use fewer plants, insects or days, or smaller files"


class InputError(ValueError):
    """A file or setting cannot be used. The message says which, why, and what would do."""


def offer(given: str, choices: Iterable[str]) -> str:
    """Finish a message about an unknown name: the nearest choice, then all of them."""
    names = list(choices)
    nearest = get_close_matches(given.lower(), names, n=1)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}Choose from: {', '.join(names)}"
