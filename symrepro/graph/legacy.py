"""The former members of a flow graph, until their last use has moved to `graph._working`."""
# mypy: ignore-errors

from symrepro.algebra.terms import ONE


class LegacyEdge:
    __slots__ = ()

    def __getitem__(self, name):
        return getattr(self, name)

    def __setitem__(self, name, value):
        setattr(self, name, value)


class _View:
    def __init__(self, graph):
        self.w, self.succ = graph, graph.successors

    def __contains__(self, name):
        return name in self.w.nodes

    @property
    def nodes(self):
        return {name: {"tag": str(index.stage)} for name, index in self.w.indices.items()}

    def _rows(self, edges, keys, data):
        return [
            (e.source, e.target, *([e] if keys else []), e if data is True else e[data])
            for e in edges
        ]

    def edges(self, keys=False, data=True):
        return self._rows(self.w.edges(), keys, data)

    def out_edges(self, nodes, data=True):
        nodes = [nodes] if isinstance(nodes, str) else nodes
        return self._rows([e for n in nodes for e in self.w.out_edges(n)], False, data)

    def remove_edges_from(self, rows):
        for *_, edge in rows:
            self.w.remove_edge(edge)

    def add_edge(self, source, target, terms, birth):
        self.w.add_edge(source, target, terms, birth)

    def predecessors(self, name):
        return self.w.predecessors[name]

    def number_of_edges(self):
        return len(self.w.edges())


class Legacy:
    @property
    def _w(self):
        return vars(self).get("_working", self)

    def __getattr__(self, name):
        if name == "_working":
            return self
        if name.startswith("__") or "_working" not in vars(self):
            raise AttributeError(name)
        return getattr(self._w, name)

    _graph = property(lambda self: _View(self._w))
    _x = property(lambda self: self._w.x)
    _unknown = property(lambda self: self._w.unknown, lambda s, v: setattr(s._w, "unknown", v))

    def _add_node(self, name, scale=ONE, node=None, tag=None):
        self._w.add_node(name, node, scale)

    def _node(self, name):
        return self._w.nodes[name]

    def _scale(self, name):
        return self._w.scales[name]

    def _bundle(self, source, target):
        return self._w.between(source, target)

    def _weight(self, source, target):
        return self._w.weight(source, target)

    def _copy(self, nodes=None):
        return self._w.copy(nodes)

    def _latex_names(self):
        return self._w.latex_names()

    def _arrows(self):
        return [(e.source, e.target, self._w.transmission(e), e.birth) for e in self._w.edges()]
