"""Small charts as inline SVG. A charting library takes 35 to 130 ms for each, and a report has hundreds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from markupsafe import Markup, escape

from warehouse.outputs.report.axes import Axis

Values = Sequence[float | None]
_HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 230, 48, 14, 24, 38


@dataclass(frozen=True, slots=True)
class Layer:
    """`style` is a class of the stylesheet. With a `label`, the layer is in the legend."""

    shape: str
    style: str
    label: str | None
    columns: tuple[Values, ...]

    @property
    def points(self) -> list[tuple[float, ...]]:
        """The rows in which every value is known."""
        known = (
            tuple(value for value in row if value is not None and math.isfinite(value))
            for row in zip(*self.columns, strict=True)
        )
        return [row for row in known if len(row) == len(self.columns)]


def line(x: Values, y: Values, style: str, label: str | None = None) -> Layer:
    return Layer("line", style, label, (x, y))


def dots(x: Values, y: Values, style: str, label: str | None = None) -> Layer:
    return Layer("dots", style, label, (x, y))


def band(x: Values, low: Values, high: Values, style: str, label: str | None = None) -> Layer:
    return Layer("band", style, label, (x, low, high))


def whiskers(x: Values, low: Values, high: Values, style: str, label: str | None = None) -> Layer:
    return Layer("whiskers", style, label, (x, low, high))


def boxes(x: tuple[Values, Values], y: tuple[Values, Values], style: str, label: str | None = None) -> Layer:
    return Layer("boxes", style, label, (*x, *y))


def bars(x: Sequence[float], low: Values, high: Values, style: str, label: str | None = None) -> Layer:
    return boxes(([at - 0.36 for at in x], [at + 0.36 for at in x]), (low, high), style, label)


@dataclass(frozen=True, slots=True)
class Chart:
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    width: int = 500

    @property
    def legend(self) -> list[Layer]:
        return [layer for layer in self.layers if layer.label and layer.points]

    def svg(self, description: str) -> Markup:
        wide, high = self._plot
        marks = "".join(
            f'<path class="{layer.shape} {layer.style}" d="{self._path(layer)}"/>' for layer in self.layers
        )
        return Markup(
            f'<svg viewBox="0 0 {self.width} {_HEIGHT}" role="img" aria-label="{escape(description)}">'
            f'<g transform="translate({_LEFT} {_TOP})">{"".join(self._axes())}'
            # The inner picture clips what runs off the axes.
            f'<svg x="-4" y="-4" width="{wide + 8}" height="{high + 8}" viewBox="-4 -4 {wide + 8} '
            f'{high + 8}">'
            f"{marks}</svg></g></svg>"
        )

    @property
    def _plot(self) -> tuple[int, int]:
        return self.width - _LEFT - _RIGHT, _HEIGHT - _TOP - _BOTTOM

    def _across(self, x: float) -> str:
        return f"{self.x.share(x) * self._plot[0]:.1f}"

    def _down(self, y: float) -> str:
        return f"{(1 - self.y.share(y)) * self._plot[1]:.1f}"

    def _axes(self) -> Iterator[str]:
        wide, high = self._plot
        grid = "".join(f"M0 {self._down(at)}H{wide}" for at, _ in self.y.ticks)
        yield f'<path class="grid" d="{grid}"/><path class="axis" d="M0 {high}H{wide}"/>'
        for at, text in self.y.ticks:
            yield f'<text class="end" x="-7" y="{self._down(at)}" dy="4">{escape(text)}</text>'
        for at, text in self.x.ticks:
            yield f'<text x="{self._across(at)}" y="{high + 16}">{escape(text)}</text>'
        yield f'<text x="{wide / 2}" y="{high + 33}">{escape(self.x.title)}</text>'
        yield f'<text class="start" x="{-_LEFT}" y="-12">{escape(self.y.title)}</text>'

    def _path(self, layer: Layer) -> str:
        x, y, points = self._across, self._down, layer.points
        if layer.shape == "dots":
            return "".join(f"M{x(at)} {y(value)}h0" for at, value in points)
        if layer.shape == "whiskers":
            return "".join(f"M{x(at)} {y(low)}V{y(high)}" for at, low, high in points)
        if layer.shape == "boxes":
            return "".join(
                f"M{x(left)} {y(low)}H{x(right)}V{y(high)}H{x(left)}Z" for left, right, low, high in points
            )
        if layer.shape == "band":
            points = [point[:2] for point in points] + [point[::2] for point in reversed(points)]
        return "M" + " ".join(f"{x(at)} {y(value)}" for at, value in points) if points else ""
