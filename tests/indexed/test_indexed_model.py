"""Writing, fixing, saving and showing a life cycle with any number of stages."""

import json
import pickle
import re
from pathlib import Path

import pytest
import sympy
from indexed_families import FAMILIES

import symrepro as sr
from symrepro.cli import main

Model = sr.IndexedLifeCycle
RANGES = {"i": (1, "m - 1"), "k": (1, "m")}
CHAIN, BIRTHS = {"a[i] -> a[i+1]": "s[i]"}, {"a[k] -> a[1]": "f[k]"}


def test_a_fixed_size_gives_the_ordinary_model():
    expected = sr.LifeCycle({"a[1] -> a[2]": "s_1"}, {"a[1] -> a[1]": "f_1", "a[2] -> a[1]": "f_2"})
    assert Model(RANGES, CHAIN, BIRTHS).subs({"m": 2}) == expected
    assert Model({"i": (1, 1), "k": (1, 2)}, CHAIN, BIRTHS) == expected


def test_sizes_are_fixed_one_at_a_time_and_in_rates():
    half = FAMILIES["Erlang"].subs({"m": 2})
    assert half.sizes == (sympy.Symbol("n"),)
    assert half.subs({"n": 1}) == FAMILIES["Erlang"].subs({"m": 2, "n": 1})
    assert half.subs({"n": 1}).V[1, 0] == -2 * sympy.Symbol("sigma")


def test_any_shape_can_be_written_out():
    model = Model(
        {"i": (1, "n"), "j": (1, "n")},
        transitions={"I[j] -> I[i]": "d[i, j]"},
        births={"I[i] -> I[i]": "b"},
        losses={"I[i]": "k"},
        values={"d": [[0, 2], [3, 0]], "b": 2, "g": 1},
        where={"k": "2*g"},
    )
    assert dict(model.subs({"n": 2}).values) == {"b": 2, "d_1_2": 2, "d_2_1": 3, "g": 1}


def test_rates_and_limits_may_be_sympy():
    i, k, m = sympy.symbols("i k m")
    s, f = sympy.IndexedBase("s"), sympy.IndexedBase("f")
    model = Model({i: (1, m - 1), k: (1, m)}, {"a[i] -> a[i+1]": s[i]}, {"a[k] -> a[1]": f[k]})
    assert model == Model(RANGES, CHAIN, BIRTHS)


@pytest.mark.parametrize(
    ("ranges", "survival", "message"),
    [
        (RANGES, {"a[j] -> a[j + 1]": "s"}, '"a[j] -> a[j + 1]": the index "j" is not declared'),
        (RANGES, {"a[i] -> b": "s[j]"}, '"a[i] -> b": the index "j" is not declared'),
        ({"i": (5, 1)}, CHAIN, '"a[i] -> a[i + 1]": the range of "i", from 5 to 1, runs backwards'),
        ({"i": ("m", 1)}, CHAIN, "runs backwards"),
        ({"i": ("m + 2", "m")}, CHAIN, "runs backwards"),
        ({"i": (1, "m/2")}, CHAIN, "a limit is a whole number"),
        ({"i": (1, "m"), "j": (1, "i")}, CHAIN, 'cannot hold the index "i"'),
        (RANGES, {"a -> b": "k*s"}, 'the rate holds the index "k", but the edge does not'),
        (RANGES, {"a[i] -> b": "s*s[i]"}, "another name"),
        (RANGES, {"a[i] -> b": "-s[i]"}, "cannot be negative"),
        (RANGES, {"a[i] -> b": "s[i"}, "square bracket"),
        (RANGES, {"a[i*i] -> b": "s"}, "whole multiples"),
    ],
)
def test_a_mistake_is_refused_with_its_place(ranges, survival, message):
    with pytest.raises(sr.SymreproError, match=re.escape(message)):
        Model(ranges, survival)


def test_a_range_that_runs_backwards_at_one_size_names_its_edge():
    with pytest.raises(sr.SymreproError, match=r'"age\[k\] -> age\[1\]".*backwards at alpha = 5'):
        FAMILIES["breeding ages"].subs({"alpha": 5, "omega": 2})


@pytest.mark.parametrize("name", FAMILIES)
def test_a_model_is_saved_and_pickled_whole(name, tmp_path):
    sr.save(FAMILIES[name], tmp_path / "model.toml")
    assert sr.load(tmp_path / "model.toml") == FAMILIES[name]
    assert pickle.loads(pickle.dumps(FAMILIES[name])) == FAMILIES[name]


def test_the_commands_take_a_file_with_lists(tmp_path, capsys):
    path = str(tmp_path / "model.toml")
    sr.save(Model(RANGES, CHAIN, BIRTHS, {"m": 3, "s": [0.5, 0.25], "f": {1: 0, 2: 2, 3: 4}}), path)
    assert main(["derive", path, "--format", "json", "--quantity", "r0"]) == 0
    assert json.loads(capsys.readouterr().out)["r0"]["value"] == 1.5
    assert main(["derive", path, "--set", "m=2", "--set", "s=0.5", "--quantity", "r0"]) == 0
    assert "R0 = f_1 + f_2*s_1\nvalue:  1\n" in capsys.readouterr().out
    assert main(["derive", path, "--format", "r"]) == 2
    assert "Fix the size first" in capsys.readouterr().err


def test_a_drawing_has_the_first_members_dots_and_the_last():
    picture = sr.draw(sr.leslie("m"))
    assert re.findall(r">(age\[.\]|…)<", picture.svg()) == ["age[1]", "age[2]", "…", "age[m]"]
    assert "s_{m - 1}" in picture.tikz()


def test_a_report_has_the_rules_and_both_results():
    written = sr.report(FAMILIES["hosts of a vector"])
    text = written.markdown()
    assert written.passed and text.count("The fan rule") == 2 and r"\sum_{i=1}^{n}" in text


def mixing(total, **more):
    return Model(
        {"i": (1, "n"), "j": (1, "n")},
        births={"I[j] -> I[i]": f"beta*c[i]*N[i]*c[j]/{total}"},
        losses={"I[i]": "gamma"},
        **more,
    )


@pytest.mark.parametrize(
    ("total", "where"),
    [
        ("Sum(c[k]*N[k], (k, 1, n))", None),
        ("sum(c[j]*N[j], (j, 1, n))", None),
        ("Sum(c[x + 1]*N[x + 1], (x, 0, n - 1))", None),
        ("D", {"D": "Sum(w, (i, 1, n))", "w": "c[i]*N[i]"}),
    ],
)
def test_a_rate_may_hold_a_sum(total, where, tmp_path):
    model = mixing(total, where=where)
    values = {"n": 2, "beta": 3, "gamma": 2, "c": [1, 3], "N": [5, 1]}
    assert sr.r0(model).evaluate(values) == sr.numeric.r0(model.subs(values)) == 1.5 * 14 / 8
    assert sr.verify(
        model, r"\frac{\beta \sum_{i=1}^n c_i^2 N_i}{\gamma \sum_{i=1}^n c_i N_i}"
    ).proved
    sr.save(model, tmp_path / "model.toml")
    assert sr.load(tmp_path / "model.toml") == model == pickle.loads(pickle.dumps(model))


def test_abbreviations_keep_their_names():
    model = Model(RANGES, {"a[i] -> a[i+1]": "p"}, BIRTHS, where={"p": "exp(-h)", "h": "d + e"})
    formula = sr.r0(model)
    assert str(formula) == "R0 = Sum(f[k]*p^(k - 1), (k, 1, m))\nwhere\n  h = d + e\n  p = exp(-h)"
    p = sympy.Symbol("p")
    assert formula.compact.has(p) and p in formula.definitions and not formula.expr.has(p)
    assert str(sr.r0(model.subs({"m": 2}))).startswith("R0 = f_1 + f_2*p\nwhere")
    assert sr.verify(model, r"\sum_{h=1}^m f_h p^{h-1}").proved
    assert not sr.verify(model, r"\sum_{k=1}^m f_k p^k")
    with pytest.raises(sr.SymreproError, match='where. "h"'):
        model.subs({"d": "h"})


@pytest.mark.parametrize("name", ["p", "r", "R0", "lambda"])
def test_a_print_with_abbreviations_is_read_back(name):
    model = Model(RANGES, {"a[i] -> a[i+1]": name}, BIRTHS, where={name: "exp(-h)"})
    for derive in (sr.r0, sr.growth_rate):
        check = sr.cross_check(derive(model))
        assert check.passed and not check.not_compared


def test_a_file_and_pickles_of_format_2_still_open():
    where = {"D": "Sum(c[k]*N[k], (k, 1, n))"}
    expected = mixing("D", where=where, values={"n": 2, "c": [1, 3], "N": {1: 5, 2: 0.5}})
    file = Path(__file__).parent.parent / "fixtures" / "format2" / "indexed.toml"
    pickled, formula = pickle.loads(file.with_suffix(".pickle").read_bytes())
    for model in (sr.load(file), pickled, formula.model):
        assert model == expected and str(model) == str(expected)
    assert str(formula) == str(sr.r0(expected))


def test_the_index_of_a_sum_is_no_parameter():
    model = mixing("Sum(c[k]*N[k], (k, 1, n))").subs({"c": "k"})
    assert sr.r0(model).evaluate({"n": 2, "beta": 3, "gamma": 2, "k": 4, "N": [5, 1]}) == 6


@pytest.mark.parametrize(
    ("total", "message"),
    [
        ("Sum(N[k])", "with its index and limits"),
        ("Sum(N[k], (k, 1, i))", "a limit of a sum"),
        ("Sum(N[k], (k, 5, n))", "may run backwards"),
        ("Sum(N[h], (k, 1, n))", '"h" is not declared'),
        ("Sum(Sum(N[k], (k, 1, n)), (h, 1, n))", "cannot hold another"),
    ],
)
def test_a_bad_sum_is_refused(total, message):
    with pytest.raises(sr.SymreproError, match=f"births.*{message}"):
        mixing(total)


def test_a_list_may_have_a_value_for_each_stage():
    from_two = Model({"i": (1, "m - 1"), "k": (2, "m")}, CHAIN, {"a[k] -> a[1]": "f[k]"})
    assert sr.r0(from_two).evaluate({"m": 3, "s": [0.5, 0.25, 9], "f": [9, 2, 4]}) == 1.5
    with pytest.raises(sr.SymreproError, match=r"s\[1\] to s\[2\], but the list has 4"):
        sr.r0(from_two).evaluate({"m": 3, "s": [0.5] * 4, "f": 1})


def test_a_subscript_in_the_place_of_an_index_is_caught():
    with pytest.warns(sr.SymreproWarning, match=r"write s\[i\]"):
        Model(RANGES, {"a[i] -> a[i+1]": "s_i"}, BIRTHS)
    with pytest.raises(sr.SymreproError, match="no entry has an index"):
        Model(RANGES, {"a_i -> a_{i+1}": "s"}, {"a_k -> a_1": "f"})
