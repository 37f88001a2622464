"""Pictures as SVG inside the page. The browser sets the text, so this takes a few milliseconds."""

import base64
import io
import math
from collections.abc import Callable
from dataclasses import replace
from html import escape

import numpy as np
from PIL import Image

from cwcluster.support import pictures
from cwcluster.support.arrays import Floats
from cwcluster.support.pictures import SHADES, Limits, Mark, Panel, Picture, Scale, legend_of

# Lengths are in tenths of a typographic point, so that whole numbers will do.
_POINT = 10
_PANEL, _WIDE_PANEL, _BAR = (3600, 2800), (5600, 3700), (3000, 430)
_TOP, _BOTTOM, _RIGHT, _LETTER = 220, 380, 200, 58
_DASHES = {"-": "none", "--": "37 16", ":": "10 16"}
_STROKES = {
    "o": "m-{r} 0a{r} {r} 0 0 0 {d} 0a{r} {r} 0 0 0-{d} 0",
    "+": "m-{r} 0h{d}m-{r}-{r}v{d}",
    "x": "m-{r}-{r}l{d} {d}m0-{d}l-{d} {d}",
}

_Place = Callable[[Mark], tuple[Floats, Floats]]


def to_html(picture: Picture) -> str:
    size = _WIDE_PANEL if picture.is_wide else _PANEL
    panels = "".join(
        f"<div>{_panel(panel, picture.scale, *size)}{_legend([panel] * panel.has_own_legend)}</div>"
        for panel in picture.panels
    )
    legend = _legend([panel for panel in picture.panels if not panel.has_own_legend])
    return f'{legend}<div class="panels">{panels}</div>{_bar(picture.scale)}'


def ticks(limits: Limits, most: int = 6, least_step: float = 0.0) -> dict[float, str]:
    """Round values between the limits, and their labels."""
    low, high = limits
    if not 0 < (rough := max((high - low) / most, least_step)) < math.inf:
        return {}
    power = math.floor(math.log10(rough))
    step = next(m * 10.0**power for m in (1, 2, 5, 10) if m * 10.0**power >= rough * (1 - 1e-9))
    digits = max(-math.floor(math.log10(step) + 1e-9), 0)
    style = f".{digits}f" if max(abs(low), abs(high)) < 1e10 and digits < 12 else ".6g"
    values = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return {value: format(value, style).replace("-", "\N{MINUS SIGN}") for value in values}


def _panel(panel: Panel, scale: Scale | None, full_width: int, full_height: int) -> str:
    (x0, x1), (y0, y1) = panel.limits
    y_ticks = {} if panel.message else ticks((y0, y1), 8, least_step=panel.has_whole_y)
    left = 230 + _LETTER * max(4, *map(len, ["", *y_ticks.values()]))
    height = full_height - _TOP - _BOTTOM
    width = height if panel.is_square else full_width - left - _RIGHT
    left += (full_width - left - _RIGHT - width) // 2
    longest = max(map(len, ["", *ticks((x0, x1)).values()]))
    x_ticks = {} if panel.message else ticks((x0, x1), min(width // (_LETTER * (longest + 2)), 6))

    def place(mark: Mark) -> tuple[Floats, Floats]:
        x, y = (np.asarray(values, float).ravel() for values in (mark.x, mark.y))
        return (x - x0) / (x1 - x0) * width, (y1 - y) / (y1 - y0) * height

    strokes, texts = [f"M0 0V{height}H{width}"], []
    for value, text in x_ticks.items():
        strokes.append(f"M{(x := (value - x0) / (x1 - x0) * width):.0f} {height}v35")
        texts.append(_text(x, height + 115, text))
    for value, text in y_ticks.items():
        strokes.append(f"M0 {(y := (y1 - value) / (y1 - y0) * height):.0f}h-35")
        texts.append(_text(-55, y, text, 'text-anchor="end"'))
    beside = 160 + _LETTER * max(2, *map(len, ["", *y_ticks.values()]))
    texts += [
        _text(0, -110, panel.title, 'text-anchor="start" font-size="110"'),
        _text(width / 2, height + 270, panel.x_label),
        _text(-height / 2, -beside, panel.y_label, 'transform="rotate(-90)"' + _fit(panel, height)),
        *(
            _text(width / 2, height / 2 + 130 * row, line, 'fill="#666"')
            for row, line in enumerate((panel.message or "").splitlines())
        ),
    ]
    marks = "".join(_mark(mark, place, scale) for mark in panel.marks)
    frame = f'<path d="{"".join(strokes)}" fill="none" stroke="#000" stroke-width="8"/>'
    inside = f'<svg width="{width}" height="{height}">{marks}</svg>{frame}{"".join(texts)}'
    return _svg(f"{-left} {-_TOP} {full_width} {full_height}", panel.title, inside)


def _fit(panel: Panel, height: int) -> str:
    return f' font-size="{min(100, (height + 2 * _TOP) * 1.8 / max(len(panel.y_label), 1)):.0f}"'


def _mark(mark: Mark, place: _Place, scale: Scale | None) -> str:
    x, y = place(mark)
    pen = f'fill="none" stroke="{mark.colour}"'
    match mark:
        case pictures.Dots():
            shades = _shades(mark.values, scale) if scale and mark.values is not None else None
            colours = [mark.colour] if shades is None or not scale else scale.palette
            paths = (
                f'<path stroke="{colour}" d="{_dots(x[own], y[own])}"/>'
                for shade, colour in enumerate(colours)
                if len(x[own := slice(None) if shades is None else shades == shade])
            )
            cap = "square" if mark.is_square else "round"
            size = mark.size * _POINT
            return f'<g stroke-linecap="{cap}" stroke-width="{size:.0f}">{"".join(paths)}</g>'
        case pictures.Symbols():
            radius = round(mark.size * _POINT / 2)
            stroke = _STROKES[mark.shape].format(r=radius, d=2 * radius)
            d = "".join(f"M{point}{stroke}" for point in _points(x, y))
            halo = f'<path stroke="#fff" stroke-width="35" d="{d}"/>' * mark.has_halo
            return f'{halo}<path {pen} stroke-width="{mark.width * _POINT:.0f}" d="{d}"/>'
        case pictures.Line():
            pen += f' stroke-width="{mark.width * _POINT:.0f}" stroke-linejoin="round"'
            points = " ".join(_points(x, y))
            return f'<polyline {pen} stroke-dasharray="{_DASHES[mark.dash]}" points="{points}"/>'
        case pictures.Area():
            points = " ".join(_points(x, y))
            return f'<polygon fill="{mark.colour}" opacity="{mark.opacity}" points="{points}"/>'
        case pictures.Cut():
            corners = ' rx="1e9" ry="1e9"' * mark.is_round
            pen += f' stroke-width="10" stroke-dasharray="{_DASHES["--"]}"'
            return f"<rect {_box(x, y)}{corners} {pen}/>"
        case pictures.Numbers():
            style = 'font-size="90" font-weight="bold" stroke="#fff" stroke-width="25"'
            at = zip(x, y, mark.offsets * _POINT, mark.numbers, strict=True)
            texts = (_text(u + right, v - up, str(number)) for u, v, (right, up), number in at)
            return f'<g {style} paint-order="stroke">{"".join(texts)}</g>'
    assert isinstance(mark, pictures.Mesh)
    assert scale
    columns = x[1:-1].searchsorted(np.linspace(x[0], x[-1], 1000))
    return _image(_shades(mark.values, scale)[::-1, columns], scale, _box(x, y))


def _shades(values: Floats, scale: Scale) -> Floats:
    return np.minimum(np.floor(scale.shares(values) * SHADES), SHADES - 1)


def _points(x: Floats, y: Floats) -> list[str]:
    return [f"{u:.0f} {v:.0f}" for u, v in zip(x.tolist(), y.tolist(), strict=True)]


def _dots(x: Floats, y: Floats) -> str:
    """A stroke of no length shows its cap. Steps from a neighbour take the fewest digits."""
    points = np.unique(np.round(x) + 1j * np.round(y))
    steps = np.diff(points, prepend=0)
    return "m" + "h0m".join(_points(steps.real, steps.imag)) + "h0"


def _box(x: Floats, y: Floats) -> str:
    return f'x="{x.min():.0f}" y="{y.min():.0f}" width="{np.ptp(x):.0f}" height="{np.ptp(y):.0f}"'


def _image(shades: Floats, scale: Scale, box: str) -> str:
    image, stream = Image.fromarray(shades.astype(np.uint8)), io.BytesIO()
    image.putpalette(bytes.fromhex("".join(colour[1:] for colour in scale.palette)))
    image.save(stream, "png")
    data = base64.b64encode(stream.getvalue()).decode()
    return f'<image {box} preserveAspectRatio="none" href="data:image/png;base64,{data}"/>'


def _legend(panels: list[Panel]) -> str:
    keys = "".join(
        f"<span>{_key(mark)} {escape(label)}</span>" for label, mark in legend_of(panels).items()
    )
    return keys and f'<p class="legend">{keys}</p>'


def _key(mark: Mark) -> str:
    x, y = [100.0], [60.0]
    if isinstance(mark, pictures.Dots):
        mark = replace(mark, size=6)
    elif isinstance(mark, pictures.Area):
        x, y = [20, 180, 180, 20], [20, 20, 100, 100]
    elif not isinstance(mark, pictures.Symbols):
        x, y = [5, 195], [60, 60]
        mark = pictures.Line(x, y, dash="--") if isinstance(mark, pictures.Cut) else mark
    drawn = _mark(mark, lambda _: (np.array(x), np.array(y)), None)
    return f'<svg viewBox="0 0 200 120" aria-hidden="true">{drawn}</svg>'


def _bar(scale: Scale | None) -> str:
    if scale is None:
        return ""
    width, height = _BAR
    marks = ticks((scale.low, scale.high), 4) or {scale.low: f"{scale.low:g}"}
    if scale.spacing == "log":
        marks = {10.0**k: f"{10**k:,}" for k in range(int(math.log10(scale.high)) + 1)}
    parts = [_image(np.arange(float(SHADES))[None], scale, f'width="{width}" height="90"')]
    for share, text in zip(scale.shares(np.array(list(marks))), marks.values(), strict=True):
        parts.append(f'<path d="M{share * width:.0f} 90v30" stroke="#000" stroke-width="8"/>')
        parts.append(_text(share * width, 195, text))
    parts.append(_text(width / 2, 335, scale.label))
    drawn = _svg(f"-300 0 {width + 600} {height}", "colour scale", "".join(parts))
    return f'<div class="bar">{drawn}</div>'


def _svg(view: str, name: str, inside: str) -> str:
    text = 'font-size="100" text-anchor="middle"'
    return f'<svg viewBox="{view}" role="img" aria-label="{escape(name)}" {text}>{inside}</svg>'


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" dy=".35em" {style}>{escape(text)}</text>'
