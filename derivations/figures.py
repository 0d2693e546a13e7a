"""Figures 3.6 and 4.1 of Calder, Zhao and Zou (arXiv:1311.4822), redrawn from their captions.

Run `python derivations/figures.py` to write the two PNG files beside this script. The captions do
not say how long the projections run, so that is chosen here.
"""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

from matplotlib.figure import Figure

import symrepro as sr
from symrepro.render import plot_projection, plot_r0


def two_stages() -> sr.Metapopulation:
    """The example of section 3.3, with the values of its numerical example."""
    return sr.Metapopulation(
        patches={
            "1": sr.LifeCycle({"newborn -> adult": "s"}, {"adult -> newborn": "R/s"}),
            "2": sr.LifeCycle({"newborn -> adult": "p*s"}, {"adult -> newborn": "R/(p*s)"}),
        },
        dispersal={"newborn": {"1 -> 2": "d"}, "adult": {"2 -> 1": "d"}},
        values={"R": "1/4", "s": "1/20", "p": 16, "d": 1},
    )


def _panels(model: sr.Metapopulation, newborn: str, shares: list[Fraction], steps: int) -> Figure:
    """R0 and R0_hat against d; then, for each share d, the offspring of one newborn in patch 2."""
    figure = Figure(figsize=(3.7 * (1 + len(shares)), 3.1), layout="constrained")
    left, *others = figure.subplots(1, 1 + len(shares))
    plot_r0(model, "d", (0, 1), ax=left)
    (critical,) = sr.threshold(model, "d", model.values)
    left.plot([float(critical)], [1], "o", color="black", markersize=4)
    words = rf"$d^* \approx {float(critical):.3f}$"
    left.annotate(words, (float(critical), 1), (6, -14), textcoords="offset points")
    for ax, d in zip(others, shares, strict=True):
        plot_projection(model, (newborn, "2"), steps, values={"d": d}, ax=ax)
        ax.legend(edgecolor="none", loc="upper center")
        r0, hat = (number(model).evaluate({"d": d}) for number in (sr.r0, sr.r0_hat))
        numbers = rf"$\mathcal{{R}}_0$ = {r0:.4g},  $\widehat{{\mathcal{{R}}}}_0$ = {hat:.4g}"
        ax.set_title(f"$d$ = {d}:  {numbers}", fontsize="medium")
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure


def figure_3_6() -> Figure:
    """Two patches that each halve in a step, and together double."""
    return _panels(two_stages(), "newborn", [Fraction(1)], 10)


def figure_4_1() -> Figure:
    """The round goby, below and above the critical dispersal rate."""
    goby = sr.example("goby")
    assert isinstance(goby, sr.Metapopulation)
    return _panels(goby, "larva", [Fraction(1, 2), Fraction(3, 4)], 60)


def main() -> None:
    """Write both figures."""
    for name, figure in (("figure-3-6.png", figure_3_6()), ("figure-4-1.png", figure_4_1())):
        figure.savefig(Path(__file__).with_name(name), dpi=160, metadata={"Software": None})


if __name__ == "__main__":
    main()
