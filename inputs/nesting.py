"""The limit on how deeply tables and lists may lie within one another."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from talhao.inputs.errors import InputError

MOST_LEVELS = 32
# tomllib's time and memory grow with the square of the parts of a key.
_ENDLESS_KEY = re.compile(r"(?:\.[^.,=\n]{1,200}+){200}")


def parse_toml(text: str, source: object) -> dict[str, Any]:
    """Text that is not TOML raises tomllib's own error."""
    if _ENDLESS_KEY.search(text):
        raise too_deep(source)
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except (RecursionError, ValueError):
        raise too_deep(source) from None
    check_nesting(data, source)
    return data


def check_nesting(value: Any, source: object, depth: int = 0) -> None:
    """`depth` is the number of levels that already lie above the value."""
    if depth > MOST_LEVELS:
        raise too_deep(source)
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            check_nesting(item, source, depth + 1)


def too_deep(source: object) -> InputError:
    return InputError(
        f"{source}: a value is too long or nested too deeply. The most is {MOST_LEVELS} levels"
    )
