"""What R itself has written: see fixtures/r/make.R."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import symrepro as sr

FOLDER = Path(__file__).parent.parent / "fixtures" / "r"
STAGES = ("seed", "small plant", "adult")
U = np.array([[0, 0, 0], [1 / 3, 0.5, 0], [0, 0.125, 0.75]])
F = np.array([[0, 1.5, 12], [0, 0, 0], [0, 0, 0]])
CALLS = [line.split("\t") for line in (FOLDER / "calls.tsv").read_text().splitlines()]


def files(start):
    return sorted(file.name for file in FOLDER.glob(f"{start}*"))


def numbers(matrix):
    return pytest.approx(np.array(matrix, dtype=float), rel=1e-11)


def loaded(name):
    """The model in a file. If the file is text, pasting it gives the same."""
    model = sr.load(FOLDER / name)
    if name.endswith((".txt", ".csv")):
        assert sr.load((FOLDER / name).read_text()) == model
    return model


@pytest.mark.parametrize("name", files("whole"))
def test_a_matrix_is_read_in_each_form_that_r_gives_it(name):
    model = loaded(name)
    assert numbers(model.projection) == U + F
    assert model.stages == (STAGES if "named" in name else ("1", "2", "3"))


@pytest.mark.parametrize("name", files("split"))
def test_survival_and_fecundity_are_found_by_their_names(name):
    model = loaded(name)
    assert numbers(model.survival) == U
    assert numbers(model.fecundity) == F
    assert model.stages == (STAGES if "named" in name else ("1", "2", "3"))


@pytest.mark.parametrize("name", files("life"))
def test_a_life_table_is_read_in_each_form_that_r_gives_it(name):
    assert sr.r0(loaded(name)).expr == Fraction(17, 10)


@pytest.mark.parametrize(("call", "rows"), CALLS)
def test_a_call_gives_the_matrix_that_r_makes_of_it(call, rows):
    assert numbers(list(sr.load(call).projection)) == list(map(float, rows.split()))


def test_the_float_nearest_to_a_third_is_a_third():
    assert sr.load(FOLDER / "whole.rds").projection[1, 0] == Fraction(1, 3)


def test_several_models_are_listed_and_one_can_be_chosen():
    with pytest.raises(sr.SymreproError, match=r'"years\$A85", "years\$A86" and "plant"'):
        sr.load(FOLDER / "several.rda")
    with pytest.raises(sr.SymreproError, match='which of the objects "years.A85" and'):
        sr.load(FOLDER / "several.rda", sheet="years")
    assert sr.load(FOLDER / "several.rda", sheet="plant") == sr.load(FOLDER / "split_named.rda")
    whole = sr.load(FOLDER / "whole.rds")
    assert sr.load(FOLDER / "several.rda", sheet="A85") == whole
    assert sr.load(FOLDER / "several.rda", sheet="years$A85") == whole
    assert sr.load(FOLDER / "several_array.rds", sheet=2) == whole


def test_one_file_can_give_each_of_its_matrices():
    file = FOLDER / "split_named.rda"
    assert sr.load(survival=file, fecundity=file) == sr.load(file)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("transposed.rds", "Transpose"),
        ("transposed_print.txt", "Transpose"),
        ("no_matrix.rds", 'no matrix.*but "n"'),
        ("several_array.rds", '"1" and "2"'),
    ],
)
def test_an_object_that_is_not_one_model_is_refused(name, cause):
    with pytest.raises(sr.SymreproError, match=cause):
        sr.load(FOLDER / name)
