"""Changing single settings by dotted key, as in `landscape.rows=8`."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from talhao.inputs.errors import InputError, offer


def parse_override(text: str) -> tuple[str, Any]:
    """Split `KEY=VALUE`. The value is read as TOML, or else kept as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {text}: expected KEY=VALUE, as in landscape.rows=8")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value


def set_key(data: dict[str, Any], key: str, value: Any) -> list[Any]:
    """Set one dotted key in place, and return the table or list that holds each of its parts.

    Items of a list go by their `name`, or by their position from 0.
    """
    *parents, last = key.split(".")
    table: Any = data
    holders = [table]
    for part in parents:
        place = _place(table, part, key)
        table = table.setdefault(place, {}) if isinstance(table, dict) else table[place]
        holders.append(table)
    table[_place(table, last, key)] = _plain(value)
    return holders


def dotted(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested tables, by dotted key. A table that names its form is one leaf."""
    for key, value in data.items():
        if isinstance(value, Mapping) and value and not {"form", "rule"} & set(value):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _place(table: Any, part: str, key: str) -> str | int:
    if isinstance(table, dict):
        return part
    if not isinstance(table, list):
        raise InputError(f"{key}: '{part}' cannot be set inside the single value {table!r}")
    if not table:
        raise InputError(f"{key}: that list is empty. Set the whole list instead")
    positions = [str(index) for index in range(len(table))]
    names = [
        str(item.get("name", position)) if isinstance(item, dict) else position
        for position, item in zip(positions, table, strict=True)
    ]
    for labels in (names, positions):
        if part in labels:
            return labels.index(part)
    raise InputError(f"{key}: that list has no item '{part}'. {offer(part, names)}")


def _plain(value: Any) -> Any:
    """A copy in the types that TOML gives, since scripts pass NumPy numbers, tuples and paths."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return value
