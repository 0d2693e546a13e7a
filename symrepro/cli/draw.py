"""`symrepro draw`: the life-cycle graph, or a z-transformed one, as SVG, PNG, PDF or TikZ."""

from __future__ import annotations

import argparse

from symrepro.cli.models import add_model_arguments, model_from
from symrepro.graph.transform import z_transform
from symrepro.models.seasonal import DEFINITIONS
from symrepro.render.drawing import LABELS, draw
from symrepro.symbolic.derive import growth_rate, r0

_QUANTITIES = ["r0", "growth_rate"]


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_model_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="ending in .svg, .png, .pdf, .tikz (the picture) or .tex (a page that compiles)",
    )
    parser.add_argument("--labels", choices=LABELS, default="rates", help="what the edges say")
    parser.add_argument("--formula", choices=_QUANTITIES, help="set this result under the graph")
    parser.add_argument(
        "--transformed", choices=_QUANTITIES, help="draw the z-transformed graph of this quantity"
    )
    parser.add_argument("--definition", choices=DEFINITIONS, help="of R0, for a seasonal model")
    parser.add_argument("--no-legend", action="store_true", help="leave out the key to the lines")


def run(arguments: argparse.Namespace) -> int:
    """Write the drawing."""
    model = model_from(arguments, needs_fecundity=bool(arguments.formula or arguments.transformed))
    definition = arguments.definition
    formula = None
    if arguments.formula:
        formula = (
            r0(model, definition=definition) if arguments.formula == "r0" else growth_rate(model)
        )
    quantity = arguments.transformed
    draw(
        z_transform(model, quantity, definition=definition) if quantity else model,
        arguments.output,
        labels=arguments.labels,
        formula=formula,
        legend=not arguments.no_legend,
    )
    return 0
