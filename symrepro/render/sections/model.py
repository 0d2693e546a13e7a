"""The model: what kind it is, its graph, its rates and its values."""

from __future__ import annotations

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model
from symrepro.models.seasonal import SeasonalLifeCycle
from symrepro.notation.names import latex_names
from symrepro.notation.printing import to_latex
from symrepro.render.document import Block, Inline, Math, Paragraph, Table, prose, say
from symrepro.render.graphs.diagram import season_runs
from symrepro.render.graphs.labels import number_latex
from symrepro.render.sections.figures import graph_figure
from symrepro.render.sections.wording import MAX_ROWS, count, joined, named, number, shortened

_KINDS = {"transitions": "transition", "births": "birth", "clonal": "clonal growth"}
_DISPERSAL = (
    "In each time step, survival and births come first, within each patch; then individuals "
    "disperse, by the stage that they are now in. Those who do not leave stay, unless the share "
    "that stays is given."
)

_RateRow = tuple[str, str, str, str, Term]  # where, kind, from, to, rate


def _summary(model: Model) -> Paragraph:
    first = model._seasons[0] if isinstance(model, SeasonalLifeCycle) else model
    stages = first.local_stages if isinstance(first, Metapopulation) else first.stages
    if isinstance(model, SeasonalLifeCycle):
        stages = tuple(dict.fromkeys(state.stage for state in model._states))
    words = [
        prose("The life cycle has {}: {}.", count(len(stages), "stage"), joined(map(named, stages)))
    ]
    if isinstance(first, Metapopulation):
        patches = count(len(first._patches), "patch", "patches")
        words += [f" There {'is' if len(first._patches) == 1 else 'are'} {patches}. {_DISPERSAL}"]
    if isinstance(model, SeasonalLifeCycle):
        seasons = count(len(model._seasons), "season")
        words += [f" A cycle has {seasons} of one time step each, and repeats for ever."]
    elif isinstance(model, ContinuousLifeCycle):
        words += [prose(
            r" Time is continuous: $dx/dt = (F - V) x$, where $F$ holds the rates of birth or of "
            "new infection, and $V$ those of moving on and of loss."
        )]  # fmt: skip
    elif isinstance(model, Metapopulation):
        words += [prose(
            " So $x(t + 1) = D (F + S) x(t)$, with fecundity $F$, survival $S$ and dispersal $D$."
        )]  # fmt: skip
    elif isinstance(model, LifeCycle) and any(e.kind == "projection" for e in model._edges):
        words += [prose(" In each time step $x(t + 1) = A x(t)$, with the projection matrix $A$.")]
    else:
        words += [prose(
            " In each time step $x(t + 1) = (F + S) x(t)$, with fecundity $F$ and survival $S$."
        )]  # fmt: skip
    return Paragraph(words)


def _rows(model: Model, where: str = "") -> list[_RateRow]:
    if isinstance(model, SeasonalLifeCycle):
        return [row for turns, season in season_runs(model) for row in _rows(season, turns)]
    if isinstance(model, Metapopulation):
        lead = f"{where}, " if where else ""
        rows = [
            row for p, local in model._patches.items() for row in _rows(local, f"{lead}patch {p}")
        ]
        return rows + [
            (where, f"dispersal of {stage}", f"patch {e.source}", f"patch {e.target}", e.rate)
            for stage, edges in model._written.items()
            for e in edges
        ]
    assert isinstance(model, LifeCycle | ContinuousLifeCycle)
    rows = [(where, _KINDS.get(e.kind, e.kind), e.source, e.target, e.rate) for e in model._edges]
    losses = model._losses if isinstance(model, ContinuousLifeCycle) else {}
    return rows + [(where, "loss", stage, "", rate) for stage, rate in losses.items()]


def _rate_table(model: Model, names: dict[str, str]) -> list[Block]:
    rows, values = _rows(model), model.values.terms
    cells: list[list[Inline]] = []
    for i, (*words, rate) in enumerate(rows):
        valued = i < MAX_ROWS and values and names_in([rate]) <= values.keys()
        shown = Math(to_latex(rate, names)) if i < MAX_ROWS else ""
        cells.append([*words, shown, number(evaluate([rate], values)[0]) if valued else ""])
    header = ["Where", "Kind", "From", "To", "Rate", "Value"]
    table = Table(header, cells, "llllcr").without_empty_columns()
    return [Table(table.header, shortened(table.rows), table.align)] if rows else []


def _value(term: Term) -> str:
    exact = to_latex(term)
    if term.op == "number" and r"\frac" in exact:
        decimal = 10**6 % term.data.denominator == 0
        exact = number_latex(float(term.data), 12) if decimal else str(term.data)
    return f"= {exact}" if len(exact) <= 12 else rf"\approx {number_latex(evaluate([term])[0], 7)}"


def model_section(model: Model) -> list[Block]:
    """A model in words, as a graph and as a table."""
    names, values = latex_names(model._names), model.values.terms
    blocks = [_summary(model), *graph_figure(model), *_rate_table(model, names)]
    if values.keys() - {rate.data for *_, rate in _rows(model)[:MAX_ROWS] if rate.op == "symbol"}:
        given = joined((Math(f"{names[n]} {_value(v)}") for n, v in values.items()), MAX_ROWS)
        blocks.append(say("The values are {}.", given))
    if values and (missing := [Math(names[n]) for n in model._names if n not in values]):
        blocks.append(say("No value is given for {}.", joined(missing)))
    return blocks
