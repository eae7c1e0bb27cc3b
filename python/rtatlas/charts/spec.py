"""Vega-Lite specifications, and the Altair objects that carry them.

Layers are plain dictionaries, and their tables are inline CSV. Altair's own classes check every
piece against the schema and walk every datum, which costs more than the fit being drawn; the tests
do that check instead. Users' text never appears in an expression or a field name.
"""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtatlas.charts.look import CONFIG, GREY

Spec = dict[str, Any]

DAY_MS = 86_400_000
_PARSE = {"f": "number", "i": "number", "u": "number", "b": "boolean", "M": "date"}
_PICTURES = {"png", "svg", "pdf"}
_HTML_RENDERERS = {"default", "html", "browser", "colab", "kaggle", "olli", "zeppelin"}


class _ScriptEncoder(json.JSONEncoder):
    """JSON for a script element, which a "</script>" or "<!--" inside a string would break."""

    def encode(self, o: Any) -> str:
        return super().encode(o).replace("<", r"\u003c")


def _escaping(options: Mapping[str, Any]) -> dict[str, Any]:
    return {**options, "json_kwds": {"cls": _ScriptEncoder, **(options.get("json_kwds") or {})}}


class _TopLevel(alt.TopLevelMixin):
    """Skips Altair's check, and escapes the JSON that Altair pastes into its HTML as it is."""

    def to_dict(self, validate: bool = False, **options: Any) -> Spec:
        return super().to_dict(validate, **options)

    def to_html(self, *arguments: Any, **options: Any) -> str:
        return super().to_html(*arguments, **_escaping(options))

    def save(self, fp: Any, format: Any = None, *arguments: Any, **options: Any) -> None:
        """A picture has no page to lend it colours: its ink is black, so it gets white paper."""
        named = Path(fp).suffix[1:] if isinstance(fp, str | Path) else None
        unset = self["background"] is alt.Undefined and self["config"] == CONFIG
        shown = self
        if (format or named) in _PICTURES and unset:
            shown = self.properties(background="white")
        alt.TopLevelMixin.save(shown, fp, format, *arguments, **_escaping(options))

    def _repr_mimebundle_(self, *arguments: Any, **options: Any) -> Any:
        render: Any = alt.renderers.get()
        if alt.renderers.active not in _HTML_RENDERERS:
            return super()._repr_mimebundle_(*arguments, **options)
        spec = self.to_dict(context={"pre_transform": False})
        return render(spec, **_escaping(alt.renderers.options))


class Chart(_TopLevel, alt.TopLevelLayerSpec):
    """Layers on one pair of axes."""


class Panels(_TopLevel, alt.TopLevelConcatSpec):
    """Several charts in a grid."""


def chart(layers: Iterable[Spec], *, height: float, title: str | None = None, **more: Any) -> Chart:
    """A chart as wide as its container. `height` includes the title, the key and the axes."""
    result = Chart(
        layer=list(layers),
        height=height,
        width="container",
        autosize={"type": "fit", "contains": "padding"},
        config=CONFIG,
        **more,
    )
    if title:
        result["title"] = {"text": title, "limit": {"expr": "width + 30"}}
        result["description"] = title
    return result


def panels(
    charts: Iterable[Chart], *, columns: int, width: int, title: str | None = None
) -> Panels:
    """Charts in a grid of fixed width, for notebooks and files."""
    parts = []
    for one in charts:
        whole = one.to_dict()
        part: Spec = {key: whole[key] for key in ("layer", "resolve") if key in whole}
        part |= {"width": width, "height": round(whole["height"] * 0.72)}
        parts.append(part | ({"title": whole["title"]["text"]} if "title" in whole else {}))
    own = dict.fromkeys(("fill", "shape"), "independent")
    heading = alt.Undefined if title is None else {"text": title, "fontSize": 16, "offset": 12}
    return Panels(
        concat=parts, columns=columns, title=heading, config=CONFIG, resolve={"scale": own}
    )


def blank(message: str, *, height: float = 120, title: str | None = None) -> Chart:
    """What stands in for a chart that has nothing to show."""
    mark = {"type": "text", "text": message, "color": GREY, "fontSize": 13}
    return chart([{"data": {"values": [{}]}, "mark": mark}], height=height, title=title)


def table(frame: pd.DataFrame) -> Spec:
    """Inline data. Dates are read as midnight UTC, and what is not finite as missing."""
    columns = {str(name): column.to_numpy() for name, column in frame.items()}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*map(_cells, columns.values()), strict=True))
    parse = {name: _PARSE.get(values.dtype.kind, "string") for name, values in columns.items()}
    return {"values": text.getvalue(), "format": {"type": "csv", "parse": parse}}


def _cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "f":
        return [
            f"{x:.5g}" if abs(x) < 1e4 else f"{x:.1f}" if abs(x) < 1e30 else ""
            for x in values.tolist()
        ]
    if values.dtype.kind == "b":
        return list(values.astype(int))
    texts = np.datetime_as_string(values, "D") if values.dtype.kind == "M" else values
    return list(np.where(pd.isna(values), "", texts.astype(object)))


def group(frame: pd.DataFrame, layers: Iterable[Spec], **encoding: Any) -> Spec:
    """Layers that share a table and some channels."""
    return {"data": table(frame), "encoding": encoding, "layer": list(layers)}


def layer(
    kind: str, style: Spec | None = None, *, where: str | None = None, **encoding: Any
) -> Spec:
    made: Spec = {"mark": {"type": kind, **(style or {})}, "encoding": encoding}
    return made | ({"transform": [{"filter": where}]} if where else {})


def field(name: str, **more: Any) -> Spec:
    return {"field": name, "type": "quantitative", **more}


def literal(name: str) -> Spec:
    """A column that holds the colours, or other values, themselves."""
    return {"field": name, "type": "nominal", "scale": None}


def number_axis(
    name: str, title: str | None = None, *, domain: Sequence[float] | None = None, **axis: Any
) -> Spec:
    scale = {"domain": [float(end) for end in domain], "nice": False} if domain else {}
    return field(name, scale=scale, axis={"title": title, "tickCount": 5, **axis})


def count_axis(name: str, top: float, *, log: bool = False, bottom: float = 1.0) -> Spec:
    """Counts up to `top`: from zero, or on a logarithmic scale from `bottom`."""
    top = float(top) if top > 0 else 1.0
    # 15k rather than 15,000, but never 500m for 0.5.
    short = f"datum.value >= 1000 && {str(top >= 1e4).lower()}"
    labels = f"replace(format(datum.value, {short} ? '~s' : ',~r'), 'G', 'bn')"
    if not log:
        return number_axis(name, domain=(0, top), labelExpr=labels, minExtent=36)
    top = max(top, 10 * bottom)
    powers = [10.0**n for n in range(-4, 16) if bottom <= 10.0**n <= top]
    axis = {"title": None, "values": powers, "labelExpr": labels, "minExtent": 36}
    scale = {"type": "log", "domain": [bottom, top], "nice": False, "clamp": True}
    return field(name, scale=scale, axis=axis)


def date_axis(
    name: str, dates: "pd.Series[Any] | list[Any]", *, pad: float = 0, **axis: Any
) -> Spec:
    """A calendar that spans these dates, and `pad` days more at either end."""
    stamps = pd.DatetimeIndex(dates).dropna()
    margin = pd.Timedelta(days=pad if stamps.max() > stamps.min() else max(pad, 1))
    first, last = stamps.min() - margin, stamps.max() + margin
    days = (last - first).days
    return {
        "field": name,
        "type": "temporal",
        # As an expression: Vega-Lite garbles lists of dates when it merges layers.
        "scale": {
            "type": "utc",
            "domain": {"expr": str([end.timestamp() * 1000 for end in (first, last)])},
        },
        "axis": {
            "title": None,
            "format": "%-d %b" if days < 300 else "%b %Y" if days < 3000 else "%Y",
            # Ticks closer than the labels' unit would repeat a label.
            "tickCount": {"expr": f"clamp(width / 85, 3, {max(min(days, 10), 3)})"},
            "tickMinStep": DAY_MS,
            "labelOverlap": True,
            "labelSeparation": 6,
            "labelFlush": True,
            "grid": False,
            "ticks": True,
            **axis,
        },
    }


def same(axis: Spec, name: str) -> Spec:
    """Another column on the same axis."""
    return {**axis, "field": name}


def tips(*columns: tuple[str, str] | tuple[str, str, str]) -> list[Spec]:
    """A tooltip from (column, title) for text, or (column, title, format); "date" is a format."""
    made: list[Spec] = []
    for name, title, *form in columns:
        if form == ["date"]:
            more = {"type": "temporal", "timeUnit": "utcyearmonthdate", "format": "%a %-d %b %Y"}
        else:
            more = {"type": "quantitative", "format": form[0]} if form else {"type": "nominal"}
        made.append({"field": name, "title": title, **more})
    return made
