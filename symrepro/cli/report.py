"""`symrepro report`: the derivation as a LaTeX, Markdown or HTML document."""

from __future__ import annotations

import argparse
import sys

from symrepro.cli.models import add_model_arguments, model_from
from symrepro.models.seasonal import DEFINITIONS
from symrepro.render.appendix import report
from symrepro.render.sections.reduction import STEPS


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_model_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="ending in .tex, .md or .html"
    )
    parser.add_argument("--title", help="of the document, as plain text")
    parser.add_argument("--quantity", choices=["r0", "growth_rate"], help="derive this one alone")
    parser.add_argument(
        "--steps", choices=STEPS, default="auto", help="auto summarises a long reduction"
    )
    parser.add_argument("--no-analysis", action="store_true", help="end with the derivations")
    parser.add_argument(
        "--exact", action="store_true", help="put the values into the formulas, as exact numbers"
    )
    parser.add_argument("--definition", choices=DEFINITIONS, help="of R0, for a seasonal model")
    parser.add_argument(
        "--order", metavar="STAGE", action="append", help="eliminate this stage first; repeatable"
    )


def run(arguments: argparse.Namespace) -> int:
    """Write the document; the status is 1 if a formula in it failed its cross-check."""
    written = report(
        model_from(arguments),
        arguments.output,
        title=arguments.title,
        quantity=arguments.quantity,
        steps=arguments.steps,
        analysis=not arguments.no_analysis,
        exact=arguments.exact,
        order=arguments.order,
        definition=arguments.definition,
    )
    if not written.passed:
        print(
            "error: a formula was not confirmed by its cross-check; see the report", file=sys.stderr
        )
    return int(not written.passed)
