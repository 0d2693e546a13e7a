"""Decide which parts of a formula get a name, and which are written out.

A short formula is written out whole. In a longer one a part is named once it is used twice, or is
too long for a line. Pinned parts, such as a patch's own R0, keep their names at any length.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence

import networkx as nx

from symrepro.algebra.denominators import without_nested_denominators
from symrepro.algebra.rewriting import inline, printed, rebuild, with_args, written
from symrepro.algebra.simplify import Tidier
from symrepro.algebra.terms import Label, Term, part, walk
from symrepro.notation.names import fresh_name, name_latex, natural_key
from symrepro.notation.width import PAGE, width

SHORT = 40  # operations: a formula up to this long needs no names
_LINE = 30  # a longer piece of a long formula gets a line of its own
_SHARED = 3  # a piece that is used twice is named from this size on
_SAVING = 12  # in a short formula, a name must spare this many
_WRITABLE = 400  # up to this size, a formula is written out and tidied as a whole
_TIDIED_NODES = 220  # in a longer formula, tidying its short parts gains next to nothing
_SORTED_PARTS = 40

_UNNAMED = Label("")


def pinned_part(name: str, term: Term, above: int = 2) -> Term:
    """A term under a name that it keeps in any formula, if it has more operations than `above`."""
    return part(Label(name, pinned=True), term) if term.size > above else term


def is_pinned(node: Term) -> bool:
    """Whether a node is a part that always keeps its name."""
    return node.op == "part" and node.data.pinned


def patch_label(label: Label, tag: str) -> Label:
    """The name of a quantity for one patch."""
    tex = tag if len(tag) == 1 or tag.isdigit() else rf"\mathrm{{{tag}}}"
    return Label(f"{label.name}__{tag}", f"{label.tex}^{{({tex})}}", pinned=True)


def parts_of(terms: Iterable[Term]) -> list[Term]:
    """The parts that the terms use, each once and after the parts that it uses; else by name."""
    found = {node.data.name: node for node in walk(terms, written) if node.op == "part"}
    if len(found) > _SORTED_PARTS:
        return list(found.values())
    uses = nx.DiGraph()
    uses.add_nodes_from(found)
    for name, node in found.items():
        inside = (n.data.name for n in walk(node.args, printed) if n.op == "part")
        uses.add_edges_from((other, name) for other in inside if other and name)
    order = nx.lexicographical_topological_sort(
        uses,
        lambda n: (n[:2] != "R0", n[:1].isupper() or n[:2] == "xi", n == "Delta", natural_key(n)),
    )
    return [found[name] for name in order]


def _flat_sizes(term: Term) -> list[int]:
    """The size of the term and of each pinned part's body, with all other parts written out."""
    hidden: dict[int, int] = {}
    sizes = []
    for node in walk([term], written):
        below = sum(hidden[id(arg)] for arg in written(node))
        if node.op == "part":
            below += node.args[0].size
            if node.data.pinned:
                sizes.append(below)
                below = 0
        hidden[id(node)] = below
    return [term.size + hidden[id(term)], *sizes]


def _total_size(term: Term) -> int:
    return term.size + sum(
        2 + node.args[0].size for node in walk([term], written) if node.op == "part"
    )


class Arranger:
    """Simplifies the formulas of one model, and chooses and names their parts.

    `pins` labels the terms that are known by name wherever they turn up; `taken` holds the names
    and the LaTeX that a part must not have.
    """

    def __init__(
        self, simplify: Tidier, pins: Mapping[Term, Label], taken: Mapping[str, str]
    ) -> None:
        self.simplify, self._pins, self._taken = simplify, pins, taken
        self.tidy = simplify  # OLD

    def _pinned(self, term: Term) -> Term:
        if not self._pins:
            return term
        made: dict[Term, Term] = {}

        def change(node: Term, args: list[Term]) -> Term:
            if node not in self._pins or not node.args:
                return with_args(node, args)
            if node not in made:
                body = node if is_pinned(node) else with_args(node, args)
                made[node] = body if is_pinned(body) else part(self._pins[node], body)
            return made[node]

        return rebuild([term], change, written)[0]

    def _tidied(self, term: Term) -> Term:
        """Tidy, and unname what has become too short to need a name."""
        if term.op == "root":
            sides = [self._tidied_side(side) for side in term.args[:2]]
            return with_args(term, [*sides, *term.args[2:]])
        return self._unname_atoms(self.simplify(term))

    def _tidied_side(self, side: Term) -> Term:
        return self._unname_atoms(self.simplify.side(side))

    @staticmethod
    def _unname_atoms(term: Term) -> Term:
        return inline([term], lambda node: node.args[0].size > 0)[0]

    def written_out(self, term: Term) -> Term | None:
        """The term tidied, with only its pinned parts named; None if it is too large for that."""
        pinned = self._pinned(term)
        sizes = _flat_sizes(pinned)
        limit = _WRITABLE if term.op != "root" else _WRITABLE // 3  # a root's .expr is not this
        if max(sizes) > limit or sum(sizes) > 8 * _WRITABLE:
            return None
        flat = inline([pinned], is_pinned)[0]
        plain = self._tidied(flat)
        if flat.op != "root" and max(_flat_sizes(plain)) <= 2 * SHORT:
            cleared = without_nested_denominators(flat)
            if _total_size(flat) != _total_size(cleared) <= 3 * _total_size(plain):
                cleared = self._tidied(cleared)
                return cleared if _total_size(cleared) <= _total_size(plain) + 1 else plain
        return plain

    def length(self, term: Term) -> int:
        """The operations in a term once what it repeats has a name."""
        return _total_size(_name_shared(term, _SHARED + 1, _WRITABLE))

    def arrange(self, term: Term) -> tuple[Term, Term]:
        """The term as it is best shown, and as it is best written out. See `name_parts`."""
        flat = self.written_out(term)
        if flat is not None and max(_flat_sizes(flat)) <= SHORT:
            if flat.op != "root" and width(flat, self._taken) > PAGE:
                return _name_shared(flat, _SHARED, SHORT), flat
            if _total_size(flat) <= _LINE - 5:
                return _name_shared(flat, SHORT, SHORT), flat
            return _name_shared(flat, _SHARED, SHORT, saving=_SAVING), flat
        named = _name_shared(self._pinned(term), _SHARED, _LINE)
        nodes = walk([named], written)
        series = Counter(
            node.data.name[:1] for node in nodes if node.op == "part" and node.data.name
        )
        whole = {letter for letter, count in series.items() if count > 2}
        if whole:  # of a series such as tau_1, tau_2, ..., name every member
            named = _name_shared(self._pinned(term), _SHARED, _LINE, whole)
        if len(nodes) <= _TIDIED_NODES and (tidied := self._tidied(named)) is not named:
            named = _name_shared(tidied, _SHARED, _LINE, whole)
        if flat is None:
            return named, named
        other = _name_shared(flat, _SHARED + 1, _LINE)
        # Only a sum can be cut into rows.
        fits = other.op in ("sum", "root") or other.size <= SHORT + 10
        return other if fits and _total_size(other) < _total_size(named) - 2 else named, flat

    def name_parts(self, terms: Sequence[Term]) -> list[Term]:
        """Give each part a name of its own: its label's if it has one, else c1, c2, ..."""
        names, looks = set(self._taken), set(self._taken.values())
        letter = next((c for c in "cuwkhy" if not any(n[0] == c for n in names)), "part")
        counter = itertools.count(1)
        made: dict[Term, Term] = {}

        def change(node: Term, args: list[Term]) -> Term:
            if node.op != "part":
                return with_args(node, args)
            if node not in made:
                label = node.data
                while (
                    not label.name
                    or label.name in names
                    or (label.tex or name_latex(label.name)) in looks
                ):
                    name = fresh_name(f"{letter}{next(counter)}", names)
                    label = label._replace(name=name, tex=None)
                names.add(label.name)
                looks.add(label.tex or name_latex(label.name))
                made[node] = part(label, args[0])
            return made[node]

        return rebuild(terms, change, written)


def _name_shared(
    term: Term, shared: int, line: int, series: Container[str] = (), saving: int = 1
) -> Term:
    """Name what is used twice and has `shared` operations, or is longer than a `line`.

    A name must also spare `saving` operations. Named in any case is every part whose label
    begins with a letter in `series`.
    """
    first: dict[Term, Term] = {}  # the one node that stands for each value
    labels: dict[Term, Label] = {}
    for node in walk([term], written):
        if node.op != "part":
            first.setdefault(node, node)
        elif node.data.pinned or (node.data.name and node not in labels):
            labels[node] = node.data

    def children(node: Term) -> list[Term]:
        return [first[arg] for arg in written(node)]

    nodes = walk([first[term]], children)
    uses = Counter(arg for node in nodes for arg in written(node))
    whole = {term, *(written(term) if term.op == "root" else ())}
    whole |= {node for node in nodes if node.op == "root" or node.data == "pow"}
    made: dict[Term, Term] = {}
    for node in nodes:
        shown = [made[arg] for arg in written(node)]
        body = with_args(node, [*shown, *node.args[len(shown) :]])
        label = labels.get(node, _UNNAMED)
        if label.pinned or label.name[:1] in series:
            named = bool(body.args) and node != term
        elif node in whole:
            named = False
        else:
            named = body.size > line or (
                body.size >= shared and (uses[node] - 1) * body.size >= saving
            )
        made[node] = part(label, body) if named and body.op != "part" else body
    return made[term]


def in_terms_of(terms: Sequence[Term], parts: Sequence[Term]) -> list[Term]:
    """Rewrite terms with these parts wherever they hold their values, and with no others."""
    known = {node: node for node in parts}

    def change(node: Term, args: list[Term]) -> Term:
        if node in known:
            return known[node]
        return args[0] if node.op == "part" else with_args(node, args)

    return rebuild(terms, change, lambda node: () if node in known else written(node))
