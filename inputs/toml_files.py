"""Versioned TOML files, the user's own or bundled ones."""

import re
import tomllib
from pathlib import Path
from typing import Any

from talhao.inputs.errors import InputError, offer
from talhao.inputs.nesting import parse_toml
from talhao.inputs.text import BACKSLASH_HINT, read_text

_MOST_MEGABYTES = 10
_TELLING_KEYS = {"scenario": "landscape", "species": "stages", "attack": "victim_stages"}
_SLIPS = {
    r"[\xa0\u2009\u200b\u202f]": "it has a special space, as pasted from a page: retype it",
    r"=\s*\[?\s*[\u2018\u2019\u201c\u201d]": 'quotes must be straight: "like these"',
    r"=\s*-?\d+,\d": "decimals take a point: 25.5",
    r'"[^"]*\\': BACKSLASH_HINT,
}


def read_toml(path: Path, kind: str, newest_format: int) -> dict[str, Any]:
    """Read a scenario or species file, and check and drop its `format` line."""
    text = read_text(path, _MOST_MEGABYTES)
    try:
        data = parse_toml(text, path)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_quote_line(text, error)}") from None
    looks_like = [name for name, key in _TELLING_KEYS.items() if key in data]
    if looks_like and kind not in looks_like:
        raise InputError(f"{path}: the wrong kind of file: {looks_like[0]}, not {kind}")
    version = data.pop("format", None)
    if type(version) is not int or version < 1:
        found = "is missing" if version is None else f"= {version!r} is not a version"
        raise InputError(
            f"{path}: format {found}. Every {kind} file begins with `format = {newest_format}`"
        )
    if version > newest_format:
        raise InputError(
            f"{path}: format = {version} needs a newer Talhão; "
            f"this one reads {kind} files up to format {newest_format}"
        )
    return data


def _quote_line(text: str, error: tomllib.TOMLDecodeError) -> str:
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", str(error))
    if not place or int(place[1]) > len(lines):
        return f". Is the file cut short? It ends on line {len(lines)}: {lines[-1].strip()[:80]}"
    line = lines[int(place[1]) - 1]
    hints = [f" ({hint})" for slip, hint in _SLIPS.items() if re.search(slip, line.split("#")[0])]
    return f": {line.strip()[:80]}{''.join(hints[:1])}"


def bundled_files(folder: Path) -> dict[str, Path]:
    """The TOML files that ship in a folder, by name."""
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_file(name: str | Path, bundled: dict[str, Path], folder: Path, kind: str) -> Path:
    """Resolve a bundled name, or else a path relative to `folder`."""
    if isinstance(name, str) and name in bundled:
        return bundled[name]
    path = folder / name
    if (path / "scenario.toml").is_file():
        raise InputError(f"{name} is a folder. To repeat its run, name {path / 'scenario.toml'}")
    if path.suffix or Path(name).name != str(name) or path.is_file():
        return path
    raise InputError(f"'{name}' is neither a file nor a {kind}. {offer(str(name), bundled)}")
