import itertools

import numpy as np
import pytest
from drawn_models import MODELS, dense
from hypothesis import given, settings
from hypothesis import strategies as st

import symrepro as sr


def trail(curve):
    """Points half a point apart or less, by de Casteljau's construction."""
    t = np.linspace(0, 1, 2500)[:, None]
    points = [np.array(point) for point in curve.controls]
    while len(points) > 1:
        points = [(1 - t) * a + t * b for a, b in itertools.pairwise(points)]
    return np.concatenate([points[0], curve.head])


def to_box(points, bounds):
    gaps = np.maximum(np.maximum(np.array(bounds[:2]) - points, points - bounds[2:]), 0)
    return np.hypot(*gaps.T).min()


def to_node(points, node):
    x = np.maximum(abs(points[:, 0] - node.x) - node.stretch, 0)
    return np.hypot(x, points[:, 1] - node.y) - node.radius


def overlap(a, b):
    return min(a[2], b[2]) > max(a[0], b[0]) and min(a[3], b[3]) > max(a[1], b[1])


def scene(subject):
    return sr.draw(subject, legend=False)._scene


def check(drawn):
    """Nothing collides, and each label is nearer to its own edge than to any other."""
    trails = [trail(curve) for curve in drawn.curves]
    rates = [label for label in drawn.labels if label.math][: len(trails)]
    assert len(rates) == len(trails)
    for a, b in itertools.combinations(drawn.labels, 2):
        assert not overlap(a.bounds, b.bounds), (a, b)
    for a, b in itertools.combinations([node.bounds for node in drawn.outlines], 2):
        assert not overlap(a, b)
    for a, b in itertools.combinations(drawn.bands, 2):
        assert not overlap(a, b)
    for own, label in enumerate(rates):
        distances = [to_box(points, label.bounds) for points in trails]
        assert 0.3 < distances[own] < 9, label
        assert min(distances[:own] + distances[own + 1 :], default=9) > 1.5, label
        assert distances[own] < min(distances) + 2.5, label
        left, bottom, right, top = label.bounds
        for node in drawn.outlines:
            nearest = np.clip([[node.x, node.y]], (left, bottom), (right, top))
            assert to_node(nearest, node).min() > 0, label
    for points, node in itertools.product(trails, drawn.outlines):
        assert to_node(points[:-4], node).min() > -0.5
    for bounds in [*(thing.bounds for thing in drawn.labels + drawn.outlines), *drawn.bands]:
        assert all(np.greater_equal(bounds[:2], drawn.bounds[:2]))
        assert all(np.less_equal(bounds[2:], drawn.bounds[2:]))


@pytest.mark.parametrize("name", MODELS)
def test_nothing_collides_in_a_life_cycle_graph(name):
    check(scene(MODELS[name]()))


@pytest.mark.parametrize("name", ["plant", "goby", "seir", "two seasons"])
def test_nothing_collides_after_any_step(name):
    model = MODELS[name]()
    for subject in [sr.graph.z_transform(model, "growth_rate"), *sr.r0(model).steps]:
        check(scene(subject))


def edges(size, most):
    ends = st.tuples(st.integers(1, size), st.integers(1, size))
    return st.dictionaries(ends, st.sampled_from(["a", "s21", "b*(1 - c)", "u/v"]), max_size=most)


@st.composite
def random_models(draw):
    size = draw(st.integers(1, 6))
    stages = [f"stage {k}" if k % 3 == 0 else str(k) for k in range(1, size + 1)]

    def table(most):
        return {(stages[a - 1], stages[b - 1]): r for (a, b), r in draw(edges(size, most)).items()}

    model = sr.LifeCycle(table(14), table(5), stages)
    if draw(st.booleans()):
        return model
    return sr.Metapopulation.from_life_cycle(model, 2, [draw(st.sampled_from(stages))])


@settings(derandomize=True, max_examples=40, deadline=None)
@given(random_models())
def test_nothing_collides_in_a_random_model(model):
    check(scene(model))


def test_a_full_matrix_of_seven_stages_has_room_for_every_label():
    check(scene(dense(7)))


def test_each_arrow_leads_from_its_source_to_its_target():
    plant = sr.example("plant")
    drawn = scene(plant)

    def stage_at(point):
        gaps = [abs(to_node(np.array([point]), node)[0]) for node in drawn.outlines]
        assert min(gaps) < 1
        return plant.stages[np.argmin(gaps)]

    arrows = [(stage_at(curve.controls[0]), stage_at(curve.tip)) for curve in drawn.curves]
    rates = [label.text for label in drawn.labels if label.math]
    assert sorted(arrows) == sorted(plant.to_networkx().edges())
    assert dict(zip(arrows, rates, strict=True))["flowering", "large"] == "s_{56}"


def test_stages_stand_in_a_row_with_the_births_alone_above_it():
    drawn = scene(sr.example("plant"))
    assert {node.y for node in drawn.outlines} == {0}
    assert [node.x for node in drawn.outlines] == sorted(node.x for node in drawn.outlines)
    for curve in drawn.curves:
        assert (trail(curve)[1250, 1] > 1) == (curve.kind == "birth")


def test_the_births_of_an_age_structured_model_nest():
    drawn = scene(sr.leslie(7))
    heights = [trail(curve)[:, 1].max() for curve in drawn.curves if curve.kind == "birth"][1:]
    assert len(heights) == 6 and heights == sorted(heights)


@pytest.mark.parametrize(("name", "bands"), [("three patches", 3), ("seasonal-goby", 4)])
def test_each_patch_of_each_distinct_season_has_a_band_around_its_stages(name, bands):
    drawn = scene(MODELS[name]())
    inside = [sum(overlap(node.bounds, band) for node in drawn.outlines) for band in drawn.bands]
    assert inside == [3] * bands


def test_a_name_lies_inside_its_node():
    drawn = scene(sr.LifeCycle({("a", "reproductive adult with offspring"): 1, ("a", "W" * 70): 1}))
    names = [label for label in drawn.labels if not label.math]
    assert len(names) > 5
    for label in names:
        w = label.half[0]
        corners = np.array([(label.x + dx, label.y + dy) for dx in (-w, w) for dy in (-3.5, 3.5)])
        assert any(to_node(corners, node).max() < 0 for node in drawn.outlines)
