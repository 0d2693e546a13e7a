import json
import shutil
import subprocess

import pytest

from symrepro.cli import main

EVERYTHING = [
    *("goby", "--rank", "--entries", "--demography", "--threshold", "d", "--type", "larva"),
    *("--sensitivity", "d", "--elasticity", "adult -> larva", "--target", "larva -> juvenile"),
    *("--dispersal", "max", "--move", "larva", "--move", "juvenile"),
    *("--vary", "d=0:1", "--vary", "s22=0.05:0.1", "--samples", "256"),
]


def test_json_holds_every_topic(capsys):
    assert main(["analyze", *EVERYTHING, "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["rank"]["r0"]["rows"][0]["name"] == "R"
    assert found["threshold"]["d"]["exact"] == ["3/17 + 2*sqrt(15)/17"]
    assert found["elasticity"]["r0"]["adult -> larva"]["value"] == pytest.approx(1)
    assert found["type"]["fraction"] == 0
    assert sum(found["stable_distribution"]["values"].values()) == pytest.approx(1)
    assert found["dispersal"]["r0"] == pytest.approx(2.5)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is absent")
def test_the_latex_compiles(capsys, tmp_path):
    assert main(["analyze", *EVERYTHING, "--format", "latex"]) == 0
    body = capsys.readouterr().out
    head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{head}\n{body}\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "a.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


@pytest.mark.parametrize("example", ["fish", "goby", "seir", "seasonal-goby"])
def test_the_overview_works_on_every_kind(example, capsys):
    assert main(["analyze", example]) == 0
    assert "# Cohort generation time" in capsys.readouterr().out


def test_a_model_without_values_gets_formulas(capsys):
    assert main(["analyze", "--survival", "[0 0; s p]", "--fecundity", "[0 f; 0 0]"]) == 0
    out = capsys.readouterr().out
    assert "T_cohort = 1 + 1/(1 - p)" in out
    assert "none: no value for" in out


def test_a_cut_that_is_not_enough_is_an_answer(capsys):
    assert main(["analyze", "fish", "--set", "f3=100", "--target", "adult -> adult"]) == 0
    assert "is not enough" in capsys.readouterr().out


def test_a_topic_that_fails_is_an_error_and_hides_no_other(capsys):
    assert main(["analyze", "fish", "--dispersal", "max", "--threshold", "f3"]) == 2
    out, err = capsys.readouterr()
    assert "f3* = 12" in out
    assert "no patches" in err


@pytest.mark.parametrize(
    ("flags", "words"),
    [(["--move", "larva"], "goes with --dispersal"), (["--start", "egg"], "no stage is called")],
)
def test_a_stray_option_is_refused(flags, words, capsys):
    assert main(["analyze", "fish", *flags]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(("example", "most"), [("goby", 62), ("fish", 66), ("seasonal-goby", 80)])
def test_the_overview_is_about_a_page_with_one_where_block(example, most, capsys):
    assert main(["analyze", example]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= most and lines.count("where") == 1
    defined = [line.split()[0] for line in lines[lines.index("where") :] if line.startswith("  ")]
    assert len(set(defined)) == len(defined) and {"R0", "r"} <= set(defined)


def test_the_overview_has_the_values_of_the_json_which_keeps_the_formulas(capsys):
    assert main(["analyze", "goby", "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert "where" in found["mean_age_of_mothers"]["formula"]
    assert main(["analyze", "goby"]) == 0
    out = capsys.readouterr().out
    row = next(line for line in out.splitlines() if line.startswith("adult in 1"))
    columns = ("stable_distribution", "reproductive_value", "time_in_stages")
    assert row.split()[3:] == [f"{found[name]['values']['adult in 1']:.7g}" for name in columns]
    for name in ("life_expectancy", "generation_time", "mean_age_of_mothers", "damping_ratio"):
        assert f"value: {found[name]['value']:.7g}" in out


def test_vary_gives_the_uncertainty_of_r0_and_the_growth_rate(capsys):
    flags = ["--vary", "f3=0:24", "--vary", "s22 = 0.3999:2/5", "--samples", "1000", "--seed", "3"]
    assert main(["analyze", "fish", *flags, "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)["uncertainty"]
    assert found["r0"]["mean"]["value"] == pytest.approx(1, abs=0.01)
    assert found["r0"]["interval"] == pytest.approx([0.05, 1.95], abs=0.01)
    assert found["growth_rate"]["above_threshold"]["value"] == pytest.approx(0.5, abs=0.01)
    assert (found["r0"]["samples"], list(found["r0"]["total_order"])) == (1024, ["f3", "s22"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--vary", "f3"], "write NAME=LOW:HIGH"),
        (["--vary", "f3=1:2:3"], "write NAME=LOW:HIGH"),
        (["--vary", "f3=1:x"], "not a number"),
        (["--vary", "f3=1:2", "--vary", "f3=1:3"], "twice"),
        (["--seed", "1"], "goes with --vary"),
    ],
)
def test_a_mistaken_range_is_refused(flags, words, capsys):
    assert main(["analyze", "fish", *flags]) == 2
    assert words in capsys.readouterr().err


def test_only_what_a_topic_needs_is_asked_for(capsys):
    whole = ["analyze", "--projection", "[0 3; 1/2 1/2]"]
    assert main([*whole, "--threshold", "a12", "--vary", "a12=0:4", "--samples", "256"]) == 0
    out = capsys.readouterr().out
    assert "a12* = 1\n" in out and "P(r > 1) = 0.750" in out
    assert main(["analyze", "--survival", "[0 0; 1/2 3/4]", "--demography"]) == 0
    out, err = capsys.readouterr()
    assert "eta[1] = 3" in out and "no births" in err
