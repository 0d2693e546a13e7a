"""The paper's general results, on random metapopulations and on the goby."""

import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from random_models import metapopulations, numbers, quick, radius, values_for

import symrepro as sr

pytestmark = pytest.mark.filterwarnings("ignore::symrepro.errors.SymreproWarning")
GOBY, FISH = sr.example("goby"), sr.example("fish")


def close(value):
    return pytest.approx(value, rel=1e-7, abs=1e-8)


def norm(matrix):
    return matrix.sum(axis=0).max()


@quick(25)
@given(metapopulations())
def test_theorem_2_11_holds_and_symbols_agree_with_numbers(model):
    values = values_for(model)
    arrays, symbolic = sr.numeric.matrices(model, values), sr.patches.matrices(model)
    assume(arrays.newborns)
    inverse = np.linalg.inv(np.eye(len(arrays.S)) - arrays.D @ arrays.S)
    assert close(arrays.F @ inverse) == arrays.W
    assert close(arrays.D @ arrays.W) == arrays.N
    assert arrays.N_newborn == close(arrays.D_newborn @ arrays.W_newborn)
    assert radius(arrays.N_newborn) == close(sr.r0(model).evaluate(values))
    assert radius(arrays.W_newborn) == close(radius(arrays.W))
    assert sr.r0_hat(model).evaluate(values) == close(norm(arrays.W_newborn))
    for name in ("F", "S", "A", "D", "P", "N_newborn", "W_newborn", "D_newborn"):
        assert numbers(getattr(symbolic, name), values) == close(getattr(arrays, name))


@quick(25)
@given(metapopulations())
def test_theorem_2_13_and_the_other_bounds_hold(model):
    values = values_for(model)
    r0 = sr.numeric.r0(model, values)
    assert sr.cross_check(sr.r0_hat(model), points=3).passed
    assert r0 <= sr.numeric.r0_hat(model, values) * (1 + 1e-12)
    bounds = sr.patches.bounds(model)
    assert {"norms", "offspring"} <= set(bounds)
    for lower, upper in bounds.values():
        assert (
            (lower.evaluate(values) if lower else 0) - 1e-9 <= r0 <= upper.evaluate(values) + 1e-9
        )
    if r0 > 0:
        generation = sr.numeric.matrices(model, values).N_newborn
        try:
            shares = np.array(list(sr.numeric.newborn_distribution(model, values).values()))
        except sr.SymreproError as error:
            assert "not unique" in str(error)
        else:
            assert shares.sum() == close(1) and generation @ shares == close(r0 * shares)


@quick(15)
@given(st.integers(2, 4), st.integers(2, 3), st.integers(0, 99))
def test_proposition_3_1_holds_where_only_newborns_disperse(m, n, seed):
    model = sr.Metapopulation.from_life_cycle(sr.usher(m).subs({"s11": 0}), n, ["1"])
    values = values_for(model, seed)
    assert sr.patches.only_newborns_disperse(model)
    local = [formula.evaluate(values) for formula in sr.local_r0(model).values()]
    assert local == close(list(sr.numeric.local_r0(model, values).values()))
    arrays = sr.numeric.matrices(model, values)
    assert arrays.W_newborn == close(np.diag(local))
    assert sr.r0_hat(model).evaluate(values) == close(max(local))
    lower, upper = (bound.evaluate(values) for bound in sr.patches.bounds(model)["local"])
    assert [lower, upper] == close([min(local), max(local)])
    r0 = sr.r0(model)
    assert lower <= r0.evaluate(values) < r0.evaluate(values | {"f1__1": values["f1__1"] + 1})
    assert {f"R0__{k + 1}" for k in range(n)} <= {name.name for name in r0.definitions}
    shares = {k: q.evaluate(values) for k, q in sr.patches.newborn_distribution(model).items()}
    assert shares == close(sr.numeric.newborn_distribution(model, values))


def test_two_patches_of_any_life_cycle_come_out_in_their_local_numbers():
    plant = sr.example("plant").subs({"g0": 0})
    formula = sr.r0(sr.Metapopulation.from_life_cycle(plant, ["A", "B"], ["new seed"]))
    assert {s.name for s in formula.compact.free_symbols} == {
        "R0__A",
        "R0__B",
        "d1__A_B",
        "d1__B_A",
    }
    assert r"\mathcal{R}_0^{(A)} &= " in formula.latex()


def test_a_theorem_is_offered_only_where_its_hypotheses_hold():
    assert not sr.patches.only_newborns_disperse(GOBY)
    bounds = sr.patches.bounds(GOBY)
    assert "local" not in bounds and "DS = S" in bounds.unavailable["local"]
    with pytest.raises(sr.SymreproError, match="column sum"):
        bounds["norms"].upper.evaluate({"s21": 0.25})
    lossy = sr.Metapopulation({"A": FISH, "B": FISH}, {"larva": [[0.4, 0.4], [0.4, 0.4]]})
    assert sr.patches.bounds(lossy)["local"].lower is None
    one_way = sr.Metapopulation({"A": FISH, "B": FISH}, {"larva": {"A -> B": "d"}})
    with pytest.raises(sr.SymreproError, match="reducible"):
        sr.patches.newborn_distribution(one_way)
    assert sr.numeric.newborn_distribution(one_way, {"d": 0.5}) == {
        "larva in A": 0,
        "larva in B": 1,
    }
    with pytest.raises(sr.SymreproError, match="not unique"):
        sr.numeric.newborn_distribution(one_way, {"d": 0})


def test_local_numbers_of_the_goby():
    assert [f.expr for f in sr.local_r0(GOBY).values()] == [sympy.Symbol("R")] * 2
    assert sr.numeric.local_r0_hat(GOBY) == close({"1": 0.5, "2": 15 / 14})
    for name, formula in sr.patches.local_r0_hat(GOBY).items():
        assert formula.evaluate() == close(sr.numeric.local_r0_hat(GOBY)[name])
        assert sr.cross_check(formula).passed
    for name, formula in sr.patches.local_growth_rate(GOBY).items():
        assert formula.evaluate({"d": 0}) == close(sr.numeric.local_growth_rate(GOBY)[name])


@pytest.mark.parametrize(
    ("d", "amplifies", "rescues", "surges"),
    [
        (0, False, False, False),
        (0.2, True, False, False),
        (0.5, True, False, True),
        (0.75, True, True, False),
    ],
)
def test_the_summary_says_what_dispersal_does(d, amplifies, rescues, surges):
    summary = sr.patches.summary(GOBY, {"d": d})
    assert (summary.amplifies, summary.rescues, summary.surges) == (amplifies, rescues, surges)
    assert ("rescues" in str(summary), "surge" in str(summary)) == (rescues, surges)


def test_irreducibility_and_primitivity():
    once = sr.LifeCycle({"a -> b": "s"}, {"b -> a": "f"})
    assert sr.patches.is_irreducible(once) and not sr.patches.is_primitive(once)
    assert sr.patches.is_primitive(GOBY) and sr.patches.is_primitive(GOBY, {})
    assert not sr.patches.is_irreducible(GOBY, {"d": 0})
    assert not sr.patches.is_primitive(sr.LifeCycle({"a -> a": "s", "a -> b": "g"}))
    assert not sr.patches.is_irreducible(sr.SeasonalLifeCycle([once, once]))


@pytest.mark.parametrize(
    "compute", [sr.local_r0, sr.r0_hat, sr.patches.summary, sr.patches.matrices]
)
def test_the_papers_quantities_say_which_models_they_are_for(compute):
    with pytest.raises(sr.SymreproError, match="not a ContinuousLifeCycle"):
        compute(sr.example("seir"))
