"""The station that a weather file names, so that a user can see that it is the right one."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from talhao.inputs.tables import Table
from talhao.landscapes.weather_layouts import weather_tables

_TITLE = re.compile(
    r"\W*(?:nome|esta[cç][aã]o|station name|weather data)\s*[:=][\s;,]*(\w.*?)[\s;,]*",
    re.IGNORECASE,
)
_COLUMNS = ("name", "station_name")


def station_names(files: Iterable[Path]) -> list[str]:
    tables = (table for file in files for table in weather_tables(file))
    return list(dict.fromkeys(name for table in tables for name in _names_in(table)))


def _names_in(table: Table) -> Iterator[str]:
    yield from (found[1] for title in table.titles if (found := _TITLE.fullmatch(title[:200])))
    for label, cell in zip(table.header, table.rows[0], strict=False):
        if label.lower() in _COLUMNS and cell:
            yield cell[:200]
