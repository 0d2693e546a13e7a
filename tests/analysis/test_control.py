import pickle

import numpy as np
import pytest
import random_models as rm
from eigenvectors import any_model, matrices, plain, valued
from hypothesis import assume, given
from hypothesis import strategies as st

import symrepro as sr
from symrepro.analysis import target_reproduction_number, type_reproduction_number

FISH, GOBY, SEIR = map(sr.example, ("fish", "goby", "seir"))


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


@rm.quick(50)
@given(any_model, st.integers(0, 99))
def test_the_type_number_is_that_of_roberts_and_heesterbeek(model, pick):
    model = valued(model)
    own = plain(model)
    newborns = np.flatnonzero(own.F.any(axis=1))
    assume(len(newborns))
    k = newborns[pick % len(newborns)]
    K, P = own.F @ np.linalg.inv(own.V), np.diag(np.arange(len(own.F)) == k)
    rest = K - P @ K
    if radius(rest) > 1:
        with pytest.raises(sr.DivergenceError, match="not enough"):
            type_reproduction_number(model, model.stages[k]).evaluate()
    else:
        expected = np.linalg.solve((np.eye(len(K)) - rest).T, K[k])[k]
        found = type_reproduction_number(model, model.stages[k]).evaluate()
        assert found == pytest.approx(expected, abs=1e-9)


@rm.quick(50)
@given(rm.life_cycles(), st.randoms(use_true_random=False))
def test_dividing_the_targets_by_their_number_brings_r0_to_one(model, rng):
    model = valued(model)
    own, n = plain(model), len(model.stages)
    S = np.eye(n) - own.V
    chosen = (np.array(model.survival) != 0) & np.array(
        [rng.random() < 0.6 for _ in S.flat]
    ).reshape(n, n)
    assume(chosen.any() and own.r0 > 1)
    edges = [(model.stages[j], model.stages[i]) for i, j in np.argwhere(chosen)]
    if radius(own.F + S * ~chosen) > 1:
        with pytest.raises(sr.DivergenceError, match="not enough"):
            target_reproduction_number(model, edges, kind="survival").evaluate()
    else:
        cut = target_reproduction_number(model, edges, kind="survival").fraction.evaluate()
        assert radius(own.F + S * (1 - cut * chosen)) == pytest.approx(1)


def test_all_births_together_have_r0_as_their_number():
    assert type_reproduction_number(FISH, "larva").expr == sr.r0(FISH).expr
    assert type_reproduction_number(FISH, "adult", cut="offspring").expr == sr.r0(FISH).expr
    for model in (GOBY, sr.example("seasonal-goby")):
        found = target_reproduction_number(model, ("adult", "larva")).evaluate()
        assert found == pytest.approx(sr.numeric.r0(model))


def test_removing_a_share_of_every_stage_has_the_growth_rate_as_its_number():
    number = type_reproduction_number(GOBY, GOBY.local_stages, cut="all")
    assert number.evaluate() == pytest.approx(sr.numeric.growth_rate(GOBY))


def test_those_cut_from_a_route_of_dispersal_die_on_the_way():
    values = {"d": 0.75}
    T = target_reproduction_number(GOBY, "larva in 1 -> larva in 2").evaluate(values)
    lossy = {"larva": {"1 -> 1": "1 - d", "1 -> 2": f"d/{T}"}, "juvenile": {"2 -> 1": "d*q"}}
    assert sr.numeric.r0(
        sr.Metapopulation(GOBY.patches, lossy, values | {"q": "1/3"})
    ) == pytest.approx(1)


def test_a_cut_transition_keeps_its_rate_of_leaving():
    assert target_reproduction_number(SEIR, "exposed -> infectious").expr == sr.r0(SEIR).expr


def test_the_fraction_is_zero_without_growth():
    fraction = type_reproduction_number(FISH, "larva").fraction
    assert fraction.evaluate({"f3": [0, 6, 24]}) == pytest.approx([0, 0, 0.5])


def test_a_component_that_is_left_alone_may_make_the_cut_useless():
    with pytest.raises(sr.DivergenceError, match='births into "1" is not enough'):
        type_reproduction_number(matrices("[0 0; 0 0]", "[a 0; 0 20]"), "1")
    number = type_reproduction_number(matrices("[0 0; 0 0]", "[a 0; 0 b]"), "1")
    assert number.evaluate({"a": 3, "b": 0.5}) == 3
    with pytest.raises(sr.DivergenceError, match="not enough"):
        number.fraction.evaluate({"a": 3, "b": 2})


def test_a_parameter_called_t_stays_apart_and_the_number_pickles():
    number = type_reproduction_number(matrices("[0]", "[2*T]"), "1")
    assert pickle.loads(pickle.dumps(number)).fraction.evaluate({"T": 2}) == 0.75


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (type_reproduction_number, (FISH, "adult"), "nothing to cut.*offspring"),
        (type_reproduction_number, (FISH, []), "at least one"),
        (type_reproduction_number, (FISH, "larvae"), 'Did you mean "larva"'),
        (target_reproduction_number, (FISH, "larva -> adult"), "wrong way round"),
        (target_reproduction_number, (matrices("[0.5]", "[1]"), "1 -> 1"), "Say which with kind="),
        (target_reproduction_number, (SEIR, "exposed -> exposed"), "raises R0"),
    ],
)
def test_mistakes_are_named(function, arguments, words):
    with pytest.raises(sr.SymreproError, match=words):
        function(*arguments)


@pytest.mark.parametrize(
    ("kind", "shed", "expected"),
    [
        ("transitions", 0.5, 1 / 1.5),
        ("production", 0.5, 0.5 / 1),
        ("transitions", 1, 1),
        ("production", 1, 1),
    ],
)
def test_a_cut_of_one_kind_spares_the_other_on_the_same_edge(kind, shed, expected):
    model = sr.ContinuousLifeCycle(
        {"B -> A": 1}, {"A -> B": 1}, {"A": 1, "B": 1}, production={"B -> A": shed}
    )
    found = sr.analysis.target_reproduction_number(model, "B -> A", kind=kind)
    assert found.evaluate() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "expected"), [("survival", 0.5 / 0.75), ("fecundity", 0.25 / 0.5)]
)
def test_a_cut_of_one_kind_spares_the_other_in_patches_and_seasons(kind, expected):
    local = sr.LifeCycle({"a -> a": 0.5}, {"a -> a": 0.25})
    linked = sr.Metapopulation({"A": local, "B": local}, {"a": {"A -> B": 0.3, "B -> A": 0.1}})
    for model in (local, linked, sr.SeasonalLifeCycle([linked, linked])):
        found = sr.analysis.target_reproduction_number(model, "a -> a", kind=kind)
        assert found.evaluate() == pytest.approx(expected)
