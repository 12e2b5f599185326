"""Sliders that re-solve in a live kernel, and flip through ready frames on the website."""

import io
import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import product
from typing import Any
from urllib.parse import quote

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import HTML
from matplotlib.figure import Figure

from ucbook.errors import InputError

# The book's build sets this variable for its kernels.
_BUILDING_SITE = "UCBOOK_BUILDING_SITE"

_KNOWN = {
    "epsilon": "ε, spread of demand",
    "lam": "λ, aversion to risk",
    "alpha": "α, tail probability",
    "Gamma": "Γ, size of the set",
}

# Text stays text, which keeps a frame small; the salt makes a frame the same on every build.
_SVG: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "ucbook"}

_SCRIPT = """
(() => {
  const box = document.currentScript.parentElement;
  const {frames, values} = JSON.parse(box.querySelector("script[type]").textContent);
  const inputs = [...box.querySelectorAll("input")];
  const show = () => {
    let frame = 0;
    inputs.forEach((input, k) => {
      frame = frame * values[k].length + Number(input.value);
      input.nextElementSibling.textContent = values[k][input.value];
      input.setAttribute("aria-valuetext", values[k][input.value]);
    });
    box.querySelector("img").src = "data:image/svg+xml," + encodeURIComponent(frames[frame]);
  };
  box.addEventListener("input", show);
  // The theme turns the page on an arrow key, which here has to move the slider.
  box.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });
  window.addEventListener("pageshow", show);
})();
"""


@dataclass(frozen=True)
class Slider:
    """The stops of one slider.

    Attributes:
        values: What the slider can stand at.
        label: Its symbol and meaning; `epsilon`, `lam`, `alpha` and `Gamma` have one by default.
        start: The value at which it begins; by default, the first.
    """

    values: Sequence[Any]
    label: str = ""
    start: Any = None


def explore(
    draw: Callable[..., Figure], *, alt: str = "", **sliders: Slider | Sequence[Any]
) -> ipywidgets.VBox | HTML:
    """Show the figure that `draw` returns, with a slider for each of its keyword arguments.

    A slider is a `Slider` or just its values. `alt` describes the figure for those who cannot
    see it. On the website every combination is drawn at build time, so keep them to some dozens.
    """
    if not sliders:
        raise InputError("explore needs at least one slider")
    complete = {name: _complete(name, slider) for name, slider in sliders.items()}
    return (_static if os.environ.get(_BUILDING_SITE) else _live)(draw, complete, alt)


def _complete(name: str, given: Slider | Sequence[Any]) -> Slider:
    slider = given if isinstance(given, Slider) else Slider(given)
    values = [_plain(value) for value in slider.values]
    if len(values) < 2:
        raise InputError(f"the slider {name!r} needs at least two values")
    start = values[0] if slider.start is None else _plain(slider.start)
    if start not in values:
        raise InputError(f"the slider {name!r} cannot start at {slider.start!r}, which it lacks")
    return Slider(values, slider.label or _KNOWN.get(name, name), start)


def _live(draw: Callable[..., Figure], sliders: dict[str, Slider], alt: str) -> ipywidgets.VBox:
    controls = {
        name: ipywidgets.SelectionSlider(
            options=[(_text(value), value) for value in slider.values],
            value=slider.start,
            description=slider.label,
            continuous_update=False,
            style={"description_width": "14em"},
            layout={"width": "100%", "max_width": "40em"},
        )
        for name, slider in sliders.items()
    }

    def current() -> str:
        return _image(_frame(draw, {name: item.value for name, item in controls.items()}), alt)

    picture = ipywidgets.HTML(current())

    def redraw(_: object) -> None:
        try:
            picture.value = current()
        except Exception as error:  # a notebook would hide it, and leave the old figure standing
            picture.value = f"<p role='alert'>{escape(f'{type(error).__name__}: {error}')}</p>"

    for control in controls.values():
        control.observe(redraw, names="value")
    return ipywidgets.VBox([*controls.values(), picture])


def _static(draw: Callable[..., Figure], sliders: dict[str, Slider], alt: str) -> HTML:
    stops = list(product(*(slider.values for slider in sliders.values())))
    frames = [_frame(draw, dict(zip(sliders, stop, strict=True))) for stop in stops]
    values = [[_text(value) for value in slider.values] for slider in sliders.values()]
    data = json.dumps({"frames": frames, "values": values})
    data = data.replace("</", r"<\/").replace("<!", r"<\u0021")  # neither may end the script
    controls = "".join(
        f'<label><span>{escape(slider.label)}</span><input type="range" min="0" '
        f'max="{len(slider.values) - 1}" value="{slider.values.index(slider.start)}">'
        f"<output>{escape(_text(slider.start))}</output></label>"
        for slider in sliders.values()
    )
    first = frames[stops.index(tuple(slider.start for slider in sliders.values()))]
    return HTML(
        f'<div class="uc-explore">{controls}{_image(first, alt)}'
        f'<script type="application/json">{data}</script><script>{_SCRIPT}</script></div>'
    )


def _frame(draw: Callable[..., Figure], arguments: dict[str, Any]) -> str:
    with plt.ioff():
        figure = draw(**arguments)
    if not isinstance(figure, Figure):
        raise InputError(f"draw must return a matplotlib Figure, not {type(figure).__name__}")
    buffer = io.StringIO()
    with plt.rc_context(_SVG):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    plt.close(figure)
    svg = buffer.getvalue()
    # A reader who lacks matplotlib's font gets the nearest in width from its list of others.
    svg = re.sub(r"'DejaVu Sans',[^;\"]*", "'DejaVu Sans', Verdana, sans-serif", svg)
    return re.sub(r"\s*\n\s*", " ", svg[svg.index("<svg") :])


def _image(svg: str, alt: str) -> str:
    source = "data:image/svg+xml," + quote(svg, safe="/=:;,()")
    return f'<img src="{source}" alt="{escape(alt)}" style="width:100%;max-width:44em">'


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _plain(value: Any) -> Any:
    """A Python value for an array's element, without the dust that `np.arange` leaves."""
    value = value.item() if getattr(value, "shape", None) == () else value
    return float(f"{value:.12g}") if isinstance(value, float) else value
