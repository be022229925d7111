"""The Solara page. Each tab gets a viewer of its own, which closes with the tab."""

from typing import Any

import solara

from talhao.viewer.session import Choice
from talhao.viewer.widget import Viewer

opening: list[Choice] = []  # `serve` puts here what a new tab shows


@solara.component
def Page() -> Any:
    viewer = solara.use_memo(lambda: Viewer(opening[-1]), [])
    solara.use_effect(lambda: viewer.close, [])
    return solara.Div(children=[viewer], classes=["talhao-page"])


@solara.component
def Layout(children: list[Any]) -> Any:
    """In place of Solara's own, which adds a bar and margins."""
    return children[0]
