"""What the entries of a next-generation matrix are called, and what they mean in words."""

from __future__ import annotations

from collections.abc import Sequence

from symrepro.algebra.terms import Label
from symrepro.graph.working import WorkingGraph, run_of

MAX_NAMED_ROWS = 4


def entry_labels(
    start: WorkingGraph, graph: WorkingGraph, entries: Sequence[str]
) -> dict[tuple[str, str], Label]:
    """N11, N12 and so on, by (source, target), for the `entries` that are left of `start`.

    There are none for a single entry, or for more than a reader can survey.
    """
    if not 1 < len(entries) <= MAX_NAMED_ROWS:
        return {}
    nodes = [graph.nodes[name] for name in entries]
    by_patch = len({node.patch for node in nodes} - {None}) == len(nodes)
    by_patch = by_patch and len({(node.stage, node.season) for node in nodes}) == 1

    def place(names: Sequence[str]) -> str:
        if by_patch:
            patches = list(dict.fromkeys(str(start.nodes[name].patch) for name in names))
            run = run_of(patches, list(dict.fromkeys(n.patch for n in start.nodes.values())))
            return f"patch{'es' if len(patches) > 1 else ''} {run}" if run[0].isdigit() else run
        return run_of(names, list(start.nodes), shortest=5)

    word = "in" if by_patch else "as"
    counted, started = {}, {}
    for name, node in zip(entries, nodes, strict=True):
        own = graph.stands_for(name)
        if node.junction == "pool":
            counted[name] = f"input to {name} (for {place(own.started)})"
            started[name] = f"from the offspring of one unit in {name}"
            continue
        if own.started:
            target, source = place(own.counted), place(own.started)
        else:
            target = source = f"{place(own.members[:1])} and its copies"
        source = f"each of {source}" if len(own.started) > 1 else source
        if node.junction == "offspring":
            counted[name] = f"time spent {word} {target}"
            started[name] = f"from the offspring of one unit of time {word} {source}"
        else:
            counted[name] = f"offspring {word} {target}"
            started[name] = f"of a newborn {word} {source}"
    return {
        (a, b): Label(f"N{i}{j}", meaning=f"{counted[b]} {started[a]}", pinned=True)
        for i, b in enumerate(entries, 1)
        for j, a in enumerate(entries, 1)
    }
