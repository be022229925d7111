"""What every report uses: its template, its pictures and its table of settings."""

import base64
import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from talhao.inputs.overrides import dotted
from talhao.version import __version__


def fill(template: str, **contents: Any) -> str:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    return pages.get_template(template).render(version=__version__, **contents)


def picture(draw: Callable[..., Figure], *arguments: Any, dpi: int = 140) -> str:
    image = io.BytesIO()
    figure = draw(Figure(dpi=dpi), *arguments)
    if layout := figure.get_layout_engine():
        # Left to `savefig`, laying it out costs a whole extra drawing.
        layout.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(image, format="png", dpi=dpi)
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


def literal(text: str) -> str:
    """Text that matplotlib will neither read as mathematics nor leave out of a legend."""
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text.replace("$", r"\$")


def setting_rows(tables: dict[str, Any]) -> dict[str, str]:
    """Each setting under the key that `--set` takes."""
    for key, items in tables.items():
        if isinstance(items, list) and items and isinstance(items[0], dict):
            tables[key] = {item.pop("name", index): item for index, item in enumerate(items)}
    return {
        key: json.dumps(value, ensure_ascii=False)
        if isinstance(value, list | dict | bool)
        else value
        for key, value in dotted(tables)
        if value not in ([], {}, "")
    }
