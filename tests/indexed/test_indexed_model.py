"""Writing, fixing, saving and showing a life cycle with any number of stages."""

import json
import pickle
import re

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
