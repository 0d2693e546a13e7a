"""Abbreviations on every constructor and in the model file."""

import pickle

import networkx as nx
import pytest

import symrepro as sr

WHERE = {"k": "exp(-m)*w"}
BIRD = sr.LifeCycle({"young -> adult": "k"}, {"adult -> young": "f"})
MOVES = {"young": {"A -> B": "d", "B -> A": "d"}}


def graph():
    found = nx.DiGraph()
    found.add_edge("young", "adult", survival="k")
    found.add_edge("adult", "young", fecundity="f")
    return found


BUILDERS = {
    "edges": lambda **k: sr.LifeCycle({"young -> adult": "k"}, {"adult -> young": "f"}, **k),
    "matrices": lambda **k: sr.LifeCycle.from_matrices(
        survival="[0 0; k 0]", fecundity="[0 f; 0 0]", **k
    ),
    "graph": lambda **k: sr.LifeCycle.from_networkx(graph(), **k),
    "continuous": lambda **k: sr.ContinuousLifeCycle(None, {"I -> I": "f"}, {"I": "k"}, **k),
    "F and V": lambda **k: sr.ContinuousLifeCycle.from_matrices(F="[f]", V="[k]", **k),
    "patches": lambda **k: sr.Metapopulation({"A": BIRD, "B": BIRD}, MOVES, **k),
    "seasons": lambda **k: sr.SeasonalLifeCycle([BIRD, BIRD], **k),
}


@pytest.mark.parametrize("kind", BUILDERS)
def test_an_abbreviation_keeps_its_name_through_a_file_and_a_pickle(kind, tmp_path):
    model = BUILDERS[kind](where=WHERE, values={"m": 0.1})
    assert sr.r0(model).expr.equals(sr.r0(BUILDERS[kind]().subs(WHERE)).expr)
    sr.save(model, tmp_path / "model.toml")
    assert (tmp_path / "model.toml").read_text().startswith("format = 2")
    for copy in (model, sr.load(tmp_path / "model.toml"), pickle.loads(pickle.dumps(model))):
        assert copy == model
        assert "k = w*exp(-m)" in str(sr.r0(copy))


def test_a_file_that_needs_nothing_new_stays_format_1(tmp_path):
    sr.save(BIRD, tmp_path / "model.toml")
    assert (tmp_path / "model.toml").read_text().startswith("format = 1")


def test_a_rate_of_leaving_is_named_although_no_rate_holds_the_name():
    model = sr.ContinuousLifeCycle(
        {"E -> I": "sigma"}, {"I -> E": "b"}, {"E": "mu", "I": "g"}, where={"k": "sigma + mu"}
    )
    assert str(sr.r0(model)).splitlines()[0] == "R0 = b*sigma/(g*k)"


def test_a_transfer_that_a_named_rate_of_leaving_holds_is_a_transition():
    model = sr.ContinuousLifeCycle.from_matrices(
        F="[0 b; 0 0]", V="[k, 0; -s, g]", where={"k": "s + mu"}
    )
    assert [link.target for link in model._structure.transitions()] == ["2"]


def test_each_patch_has_its_own_copy_of_an_abbreviation(tmp_path):
    model = sr.Metapopulation.from_life_cycle(BIRD, ["A", "B"], MOVES, where=WHERE | {"d": "u/2"})
    assert {"k__A", "k__B", "d"} == set(model._structure.abbreviations)
    assert {"m__A", "m__B", "u"} <= set(map(str, model.parameters))
    sr.save(model, tmp_path / "model.toml")
    assert sr.load(tmp_path / "model.toml") == model


def test_subs_reaches_into_an_abbreviation():
    assert "k = 2*exp(-m)" in str(sr.r0(BUILDERS["edges"](where=WHERE).subs({"w": 2})))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"K": "exp(-m)"}, '"K": no rate uses it'),
        ({"k": "2*j", "j": "k + 1"}, "in terms of itself"),
        ({"k + 1": "m"}, "needs a name"),
        ({"k": "m +"}, r'\[where\] "k": cannot read'),
        (["k"], "a meaning for each name"),
    ],
)
def test_a_bad_abbreviation_is_refused(where, message):
    with pytest.raises(sr.SymreproError, match=message):
        BUILDERS["edges"](where=where)


@pytest.mark.parametrize(
    ("rates", "patches", "shared"), [("f + f__1", 2, ["f__1"]), ("f + f__A", ["A", "B"], "f__A")]
)
def test_a_shared_name_is_not_a_patchs_copy(rates, patches, shared):
    cycle = sr.LifeCycle(fecundity={"a -> a": rates})
    with pytest.raises(sr.SymreproError, match="would be a shared parameter and the copy"):
        sr.Metapopulation.from_life_cycle(cycle, patches, shared=shared)
