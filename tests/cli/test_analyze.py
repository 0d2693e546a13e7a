import json
import shutil
import subprocess

import pytest

from symrepro.cli import main

EVERYTHING = [
    *("goby", "--rank", "--entries", "--demography", "--threshold", "d", "--type", "larva"),
    *("--sensitivity", "d", "--elasticity", "adult -> larva", "--target", "larva -> juvenile"),
    *("--dispersal", "max", "--move", "larva", "--move", "juvenile"),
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
