import networkx as nx
import numpy as np
import pytest
import sympy

import symrepro as sr
from symrepro.models.copies import with_values

FISH = sr.example("fish")
TWO = {"A": FISH, "B": FISH}


@pytest.mark.parametrize(
    "shares",
    [
        {("A", "B"): 0.25},
        [("A", "B", 0.25)],
        {"A -> B": 0.25, "A -> A": 0.75},
        [[0.75, 0], [0.25, 1]],
        np.array([[0.75, 0], [0.25, 1]]),
        "[3/4 0; 1/4 1]",
        nx.DiGraph([("A", "B", {"weight": 0.25})]),
    ],
    ids=lambda shares: type(shares).__name__,
)
def test_every_form_of_dispersal_gives_the_same_model(shares):
    expected = sr.Metapopulation(TWO, {"larva": {"A -> B": "1/4"}})
    assert sr.Metapopulation(TWO, {"larva": shares}) == expected


def test_dispersal_follows_demography():
    goby = sr.example("goby")
    matrices = sr.patches.matrices(goby)
    assert (goby.projection - matrices.D * matrices.A).expand().is_zero_matrix
    assert sr.Metapopulation(goby.patches, goby.dispersal, goby.values) == goby


def test_shares_above_one_name_the_stage_and_the_patch():
    message = 'shares of "larva" from patch "A" sum to more than 1'
    with pytest.raises(sr.SymreproError, match=message):
        sr.Metapopulation(TWO, {"larva": {"A -> B": 0.6, "A -> A": 0.5}})
    model = sr.Metapopulation(TWO, {"larva": {"A -> B": "d", "A -> A": "e"}})
    for compute in (sr.r0(model).evaluate, lambda values: sr.numeric.r0(model, values)):
        with pytest.raises(sr.SymreproError, match=message):
            compute({"d": 0.6, "e": 0.5})


def test_floats_that_sum_to_one_but_for_rounding_are_accepted():
    model = sr.Metapopulation(TWO, {"larva": [[0.1 + 0.2, 0.5], [0.7, 0.5]]})
    assert sr.r0(model).evaluate() == pytest.approx(1.5)


def test_written_shares_below_one_mean_death_on_the_way():
    model = sr.Metapopulation(TWO, {"larva": [[0.25, 0.25], [0.25, 0.25]]})
    assert sr.r0(model).evaluate() == sr.r0_hat(model).evaluate() == 0.75
    with pytest.warns(sr.SymreproWarning, match="whoever does not leave a patch dies"):
        sr.Metapopulation(TWO, {"larva": [[0, 0.25], [0.25, 0]]})


def test_shared_parameters_get_no_superscript():
    model = sr.Metapopulation.from_life_cycle(FISH, 2, ["larva"], shared=["s21", "s22", "s32"])
    assert [p.name for p in model.parameters] == [
        *("d1__1_2", "d1__2_1", "f3__1", "f3__2", "s21", "s22", "s32", "s33__1", "s33__2")
    ]
    assert model.values["f3__2"] == 18


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sr.Metapopulation(TWO, {"larvae": "all"}), 'Did you mean "larva"'),
        (lambda: sr.Metapopulation(TWO, {"larva": {"A -> C": 0.1}}), 'no patch is called "C"'),
        (lambda: sr.Metapopulation(TWO, {"larva": {"A -> B": -0.1}}), "share cannot be negative"),
        (lambda: sr.Metapopulation(TWO, {"larva": np.eye(3)}), "for each patch"),
        (lambda: sr.Metapopulation({"A": 1}), r"\[patches.A\]: expected a LifeCycle"),
        (lambda: sr.Metapopulation([FISH]), "expected a mapping"),
        (
            lambda: sr.Metapopulation({"A": FISH, "B": with_values(FISH, {"f3": 2})}),
            '"f3" is 18 in patch "A" but 2 in patch "B"',
        ),
        (lambda: sr.SeasonalLifeCycle([]), "expected a list"),
        (lambda: sr.SeasonalLifeCycle([FISH, sr.Metapopulation(TWO)]), "same patches"),
        (lambda: sr.SeasonalLifeCycle([sr.example("seir")]), "season 1: expected a LifeCycle"),
        (
            lambda: sr.SeasonalLifeCycle([FISH, sr.LifeCycle({"adults -> adults": 1})]),
            "Did you mean",
        ),
        (lambda: sr.ContinuousLifeCycle({"a -> a": 1}), "staying in a stage has no rate"),
        (lambda: sr.ContinuousLifeCycle({"E -> I": 1}, losses={"J": 1}), 'no stage is called "J"'),
        (
            lambda: sr.ContinuousLifeCycle.from_matrices(F="[0 1; 0 0]", V="[a 0; e g]"),
            r'\[V\] "1 -> 2": the entry "e" is positive',
        ),
        (
            lambda: sr.ContinuousLifeCycle.from_matrices(F="[0 1; 0 0]", V="[1 0; 0 -1]"),
            "diagonal of V",
        ),
    ],
)
def test_bad_input_is_refused_with_its_place(build, message):
    with pytest.raises(sr.SymreproError, match=message):
        build()


def test_v_comes_back_as_given_also_where_hosts_shed_a_pathogen():
    g, xi, mu, p = sympy.symbols("g xi mu p")
    rest = sympy.Matrix([[g, 0], [-(1 - p) * xi, mu]])
    model = sr.ContinuousLifeCycle.from_matrices(F=[["b", "c"], [0, 0]], V=rest)
    assert (model.V - rest).expand().is_zero_matrix
    assert sr.cross_check(sr.r0(model)).passed


def test_a_season_may_repeat_and_keeps_one_set_of_parameters():
    summer, winter = sr.LifeCycle({"a -> a": 0.5}, {"a -> a": 1}), sr.LifeCycle({"a -> a": 0.25})
    model = sr.SeasonalLifeCycle([summer] * 2 + [winter]).symbolic()
    assert str(sr.growth_rate(model)) == "r = s11_3*(s11_1 + f11_1)^2"


@pytest.mark.parametrize("wrong", [2.0, None, True, np.array(2), object()])
def test_an_argument_of_the_wrong_type_is_refused_in_words(wrong):
    fish = sr.example("fish")
    for call in (
        lambda: sr.Metapopulation.from_life_cycle(fish, wrong),
        lambda: sr.Metapopulation.from_life_cycle(fish, 2, shared=[wrong]),
        lambda: sr.SeasonalLifeCycle(wrong),
    ):
        with pytest.raises(sr.SymreproError):
            call()
    assert sr.Metapopulation.from_life_cycle(fish, 2, shared=None).parameters
