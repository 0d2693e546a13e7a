import networkx as nx
import numpy as np
import pytest

import symrepro as sr


def test_a_long_life_cycle_with_small_rates_keeps_its_digits():
    m = 150
    model = sr.LifeCycle(
        {(k, k + 1): 0.01 for k in range(1, m)} | {(k, k): 0.5 for k in range(1, m + 1)},
        {(m, 1): 0.01},
    )
    assert sr.numeric.growth_rate(model) == pytest.approx(0.51, rel=1e-11)
    assert sr.numeric.r0(model) == pytest.approx(0.02**m, rel=1e-11, abs=0)


def test_large_sparse_models_match_the_dense_answer():
    ring = nx.cycle_graph(150)
    nx.set_edge_attributes(ring, 0.2, "rate")
    fish = sr.example("fish")
    patches = {k: fish.subs({"f3": 5 + k % 11}) for k in ring}
    model = sr.Metapopulation(patches, {"larva": ring, "juvenile": ring})
    arrays = sr.numeric.matrices(model)
    assert not isinstance(arrays.P, np.ndarray)
    for found, matrix in (
        (sr.numeric.r0, arrays.N_newborn),
        (sr.numeric.growth_rate, arrays.P.toarray()),
    ):
        assert found(model) == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max(), rel=1e-10)
    assert sr.numeric.r0_hat(model) == pytest.approx(arrays.N_newborn.sum(axis=0).max())


def test_divergence_is_seen_though_no_column_sums_above_one():
    model = sr.LifeCycle(
        {"a -> b": 0.3, "a -> a": 0.7, "b -> a": 0.1, "b -> b": 0.9}, {"b -> a": 1}
    )
    with pytest.raises(sr.DivergenceError, match='"a" and "b"'):
        sr.numeric.r0(model)


@pytest.mark.parametrize(
    ("values", "message"),
    [({"f1": 1}, 'no value for "f2" and "s1"'), ({"f1": 1, "f2": -1, "s1": 1}, "negative")],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(sr.SymreproError, match=message):
        sr.numeric.growth_rate(sr.leslie(2), values)


def test_a_projection_has_totals_by_patch():
    goby = sr.example("goby")
    projection = sr.numeric.project(goby, ("larva", 2), 5)
    last = np.linalg.matrix_power(sr.numeric.matrices(goby).P, 5)[:, 3]
    np.testing.assert_allclose(projection.populations[-1], last)
    assert projection.totals["2"][[0, -1]] == pytest.approx([1, last[3:].sum()])


@pytest.mark.parametrize(("name", "steps"), [("seasonal-goby", 12), ("seir", 1)])
def test_a_projection_comes_to_grow_at_the_growth_rate(name, steps):
    model = sr.example(name)
    start = np.ones(len(model.stages) // steps)
    totals = sr.numeric.project(model, start, 100 * steps).populations.sum(axis=1)
    rate = sr.numeric.growth_rate(model)
    assert totals[-1] / totals[-1 - steps] == pytest.approx(np.exp(rate) if steps == 1 else rate)


@pytest.mark.parametrize(
    ("start", "steps", "message"),
    [
        ("adults", 1, "Did you mean"),
        ([1, 2], 1, "each of the 3"),
        ([1, -1, 0], 1, "not negative"),
        ("adult", -1, "whole number"),
        ("adult", 20_000, "outgrows a float"),
        ((), 1, "each of"),
    ],
)
def test_a_bad_projection_is_refused(start, steps, message):
    with pytest.raises(sr.SymreproError, match=message):
        sr.numeric.project(sr.example("fish"), start, steps)


@pytest.mark.parametrize("fast", [1e9, 1e17])
def test_a_slow_growth_rate_keeps_its_digits_beside_a_fast_transition(fast):
    model = sr.ContinuousLifeCycle({"E -> I": fast}, {"I -> E": 0.3}, {"I": 0.1})
    assert sr.numeric.growth_rate(model) == pytest.approx(sr.growth_rate(model).evaluate(), 1e-13)


def test_an_ill_conditioned_radius_is_right_where_plain_eigenvalues_are_not():
    stasis = np.random.default_rng(0).uniform(0.1, 0.5, 150)
    matrix = np.diag(stasis) + np.diag([0.3] * 149, -1)
    matrix[0, -1] = 1e-30
    rate = sr.numeric.growth_rate(sr.LifeCycle.from_matrices(projection=matrix))
    assert np.prod(rate - stasis) / (1e-30 * 0.3**149) == pytest.approx(1, rel=1e-9)
