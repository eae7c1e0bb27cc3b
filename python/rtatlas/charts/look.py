"""The colours and type that all charts share.

Ink is the page's own text colour and the rest are mid-tones, so one chart suits a light page and a
dark one. The hues are those of Okabe and Ito, which colour-blind readers can tell apart.
"""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

INK = "currentColor"
GREY = "#8a949e"
BLUE = "#1f85c2"
ORANGE = "#e69f00"
RED = "#d9601a"
GREEN = "#009e73"
PINK = "#cc79a7"
SKY = "#56b4e9"

_CATEGORIES = (BLUE, RED, GREEN, ORANGE, PINK, SKY, "#8a6fd1", "#a39a2a", "#a3714f", GREY)
PAIR = (BLUE, GREEN)
"""Of two regions side by side."""
DISTINCT = len(_CATEGORIES)

OUTER, INNER = 0.22, 0.28
"""Opacities of the 90 % band and of the 50 % band on top of it."""
DASH = [4, 3]

_TEXT = {"labelColor": INK, "labelFontSize": 12, "titleColor": INK, "titleFontSize": 12}
CONFIG: dict[str, Any] = {
    "font": '"Source Sans", system-ui, sans-serif',
    "background": "transparent",
    "padding": {"left": 2, "right": 8, "top": 6, "bottom": 4},
    "view": {"stroke": None, "continuousWidth": 640},
    "title": {"anchor": "start", "color": INK, "fontSize": 14, "fontWeight": 600, "offset": 6},
    "axis": {
        **_TEXT,
        "labelOpacity": 0.78,
        "labelPadding": 4,
        "titleOpacity": 0.78,
        "titleFontWeight": 400,
        "titlePadding": 8,
        "domain": False,
        "ticks": False,
        "gridColor": GREY,
        "gridOpacity": 0.2,
        "tickColor": GREY,
        "tickOpacity": 0.6,
    },
    "axisY": {"labelFlush": False},
    "legend": {**_TEXT, "labelOpacity": 0.85, "padding": 0},
    "text": {"color": INK, "fontSize": 11},
    "line": {"strokeWidth": 2, "strokeJoin": "round"},
}


def colours(labels: Iterable[str]) -> dict[str, str]:
    """A colour for each label, by its position. Past `DISTINCT` labels they repeat."""
    return dict(zip(dict.fromkeys(labels), cycle(_CATEGORIES), strict=False))


def channels(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour.removeprefix("#")))


def faded(colour: str, opacity: float) -> str:
    return f"rgba({','.join(map(str, channels(colour)))},{opacity:.2f})"
