import itertools
import math

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from eigenvectors import matrices

import symrepro as sr
from symrepro.analysis import optimize_dispersal

GOBY = sr.example("goby")
pytestmark = pytest.mark.filterwarnings("ignore:no birth lies on a loop")


def random_patches(rng, m, n):
    """Sparse patches, at times alike, so that most routings are reducible and many tie."""
    made = []
    for _ in range(n):
        S = rng.random((m, m)) * (rng.random((m, m)) < rng.choice([0.3, 0.7])) / m
        F = 10 ** rng.uniform(-2, 3, (m, m)) * (rng.random((m, m)) < 0.3)
        made.append(made[0] if made and rng.random() < 0.2 else (S.round(3), F.round(3)))
    return made


def model_of(local):
    return sr.Metapopulation({j: matrices(S, F) for j, (S, F) in enumerate(local)})


def all_r0(local, destinations, share=1.0):
    """R0 of every routing, from eigenvalues. Node j*m + k may go to each patch of its list."""
    S, F = (scipy.linalg.block_diag(*blocks) for blocks in zip(*local, strict=True))
    m, nodes = len(local[0][0]), np.arange(len(S))
    routings = np.array(list(itertools.product(*destinations))) * m + nodes % m
    D = (1 - share) * np.eye(len(S)) + share * np.eye(len(S))[routings].transpose(0, 2, 1)
    return np.abs(np.linalg.eigvals(D @ F @ np.linalg.inv(np.eye(len(S)) - D @ S))).max(axis=1)


@pytest.mark.parametrize("seed", range(60))
def test_the_extremes_are_those_of_all_routings(seed):
    rng = np.random.default_rng(seed)
    m, n = [(2, 2), (3, 2), (2, 3), (4, 2)][seed % 4]
    local = random_patches(rng, m, n)
    links = [
        (a, b) for a, b in itertools.permutations(range(n), 2) if seed % 3 or rng.random() < 0.6
    ]
    stages = [k for k in range(m) if seed % 5 or rng.random() < 0.6]
    share = rng.choice([1, 1, 0.3])
    destinations = [
        [j, *(b for a, b in links if a == j and k in stages)] for j in range(n) for k in range(m)
    ]
    every = all_r0(local, destinations, share)
    for goal, expected in (("max", every.max()), ("min", every.min())):
        best = optimize_dispersal(
            model_of(local), goal, stages=[k + 1 for k in stages], links=links, max_share=share
        )
        assert best.r0 == pytest.approx(expected, rel=1e-6, abs=1e-6)
        assert sr.numeric.r0(best.model) == pytest.approx(best.r0, rel=1e-10)
        assert best.amplifies == (best.r0 > every[0] * (1 + 1e-6) + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_no_mixed_dispersal_passes_the_extremes(seed):
    rng = np.random.default_rng(seed)
    model = model_of(random_patches(rng, 3, 3))
    low, high = (optimize_dispersal(model, goal).r0 for goal in ("min", "max"))
    for _ in range(5):
        mixed = {stage: rng.dirichlet([0.3] * 3, 3).T for stage in model.local_stages}
        r0 = sr.numeric.r0(sr.Metapopulation(model.patches, mixed))
        assert low * (1 - 1e-9) <= r0 <= high * (1 + 1e-9)


def test_two_patches_that_cannot_breed_alone_do_so_together():
    nursery, spawning = (
        sr.LifeCycle({"young -> adult": 0.5}),
        sr.LifeCycle({}, {"adult -> young": 6}),
    )
    best = optimize_dispersal(sr.Metapopulation({"N": nursery, "S": spawning}))
    assert (best.r0, best.isolated_r0, best.amplifies) == (pytest.approx(3), 0, True)
    assert best.routing == {"young": {"S": "N"}, "adult": {"N": "S"}}


def test_a_better_loop_is_found_away_from_the_best_patch():
    patches = {
        name: sr.LifeCycle({"young -> adult": s}, {"adult -> young": f})
        for name, s, f in (("best", 0.5, 4), ("N", 0.9, 0.001), ("S", 0.001, 2.3))
    }
    best = optimize_dispersal(sr.Metapopulation(patches), links=nx.Graph([("N", "S")]))
    assert best.r0 == pytest.approx(0.9 * 2.3)


def test_equal_patches_gain_nothing_and_everybody_stays():
    fish = sr.example("fish")
    for goal in ("max", "min"):
        best = optimize_dispersal(sr.Metapopulation(dict.fromkeys("ABC", fish)), goal)
        assert (best.r0, best.routing, best.amplifies) == (pytest.approx(1.5), {}, False)


def test_the_goby_on_the_papers_routes_reaches_p_times_r():
    best = optimize_dispersal(GOBY, links={"larva": ["1 -> 2"], "juvenile": "2 -> 1"})
    assert best.r0 == pytest.approx(5 * 0.5)
    assert sr.r0(best.model).expr == math.prod(p for p in GOBY.parameters if p.name in ("R", "p"))


def test_stages_that_are_not_chosen_keep_the_models_dispersal():
    best = optimize_dispersal(GOBY, values={"d": 0.9}, stages="adult", max_share=0)
    assert best.r0 == pytest.approx(sr.numeric.r0(GOBY, {"d": 0.9}))
    assert best.isolated_r0 == pytest.approx(0.5)


def test_dispersal_that_is_replaced_needs_no_values():
    model = sr.Metapopulation.from_life_cycle(sr.example("fish"), 2, ["larva"])
    assert optimize_dispersal(model, values={"f3__2": 36}).r0 == pytest.approx(3)


def test_seasons_are_routed_one_by_one():
    def season(f, s):
        cycles = (sr.LifeCycle({"a -> a": t}, {"a -> a": b}) for b, t in zip(f, s, strict=True))
        return sr.Metapopulation(dict(zip("NS", cycles, strict=True)))

    best = optimize_dispersal(
        sr.SeasonalLifeCycle([season([3, 1], [0.5, 0.5]), season([0, 0], [0.1, 0.8])])
    )
    assert best.routing == {"a, season 1": {"N": "S"}, "a, season 2": {"S": "N"}}
    assert best.r0 == pytest.approx(3 * 0.8 / (1 - 0.5 * 0.8))
    assert sr.numeric.r0(best.model) == pytest.approx(best.r0)


def test_a_breeder_that_never_dies_is_routed_away_or_reported():
    patches = {
        name: sr.LifeCycle({"young -> adult": 0.5, "adult -> adult": s}, {"adult -> young": 1})
        for name, s in (("A", 1), ("B", 0.5))
    }
    best = optimize_dispersal(sr.Metapopulation(patches), "min")
    assert (best.r0, best.isolated_r0) == (pytest.approx(1), math.inf)
    with pytest.raises(sr.DivergenceError, match="with some allowed dispersal"):
        optimize_dispersal(sr.Metapopulation(patches))


def test_a_sterile_stage_that_never_dies_does_no_harm():
    patches = {
        name: matrices(f"[0 0 0; {s} 0 0; 0 0.5 1]", f"[0 {f} 0; 0 0 0; 0 0 0]")
        for name, s, f in (("A", 0.5, 1), ("B", 0.25, 4))
    }
    found = [optimize_dispersal(sr.Metapopulation(patches), goal).r0 for goal in ("min", "max")]
    assert found == pytest.approx([0.25, 2])


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (sr.example("fish"), {}, "no patches"),
        (sr.example("seir"), {}, "no patches"),
        (GOBY, {"goal": "maximum"}, 'Did you mean "max"'),
        (GOBY, {"stages": ["larvae"]}, 'Did you mean "larva"'),
        (GOBY, {"links": ["1 -> 3"]}, "no patch is called"),
        (GOBY, {"max_share": 1.5}, "from 0 to 1"),
        (GOBY, {"values": {"p": -1}}, "negative"),
    ],
)
def test_mistakes_are_named(model, options, words):
    with pytest.raises(sr.SymreproError, match=words):
        optimize_dispersal(model, **options)
