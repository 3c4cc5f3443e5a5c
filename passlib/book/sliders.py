"""Figures that follow a slider, with no kernel and no network: every frame is drawn ahead."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from .figures import add_legend, encode, export, figure_data, fingerprint, heading
from .style import book_style

_ON_INPUT = (
    "const box = this.closest('figure'), frames = box.querySelectorAll('img');"
    "frames.forEach((f, i) => { f.style.display = i == this.value ? 'block' : 'none'; });"
    "const text = frames[this.value].dataset.value;"
    "box.querySelector('output').textContent = text; this.setAttribute('aria-valuetext', text);"
)


def slider(
    draw: Callable[[Any], Figure],
    values: Sequence[Any],
    label: str,
    name: str,
    caption: str,
    start: int = 0,
    number: str = "",
) -> None:
    """Display ``draw(value)`` for each value behind a range input.

    ``label`` formats a value, as in ``"x = {:.1f} mm"``. The frame at index ``start`` is the one
    that is shown first and exported. The caption is plain text, and serves as alt text too.
    """
    texts = [escape(label.format(value)) for value in values]
    first_sentence = escape(caption.split(". ")[0])
    quantity = escape(label.split("{")[0].strip(" ="))  # "x" in the example above
    images = []
    for index, value in enumerate(values):
        with book_style():
            fig = draw(value)
            add_legend(fig)
            if index == start:
                points = figure_data(fig)
                export(fig, name, points)
            frame = encode(fig, 100, 96)
        visibility = "block" if index == start else "none"
        images.append(
            f'<img src="data:image/png;base64,{frame}" '
            f'alt="{first_sentence}: {texts[index]}" data-value="{texts[index]}" '
            f'style="display:{visibility};max-width:100%;margin:auto">'
        )
    html = (
        f'<figure class="slider" id="{name}" style="margin:1em 0">{"".join(images)}'
        '<label style="display:flex;flex-wrap:wrap;gap:1em;justify-content:center;margin:.5em" '
        'data-lm-suppress-shortcuts="true">'
        f'<input type="range" min="0" max="{len(values) - 1}" value="{start}" autocomplete="off" '
        f'aria-label="{quantity}" aria-valuetext="{texts[start]}" '
        f'style="flex:0 1 20em" oninput="{escape(_ON_INPUT)}" '
        'onkeydown="event.stopPropagation()">'  # or JupyterLab takes the focus back
        f'<output style="min-width:14em">{texts[start]}</output></label>'
        f'<figcaption class="figure-caption">{heading(name, number)}{escape(caption)}'
        "</figcaption></figure>"
    )
    display({"text/html": html, "text/plain": f"<{name}: {fingerprint(points)}>"}, raw=True)
