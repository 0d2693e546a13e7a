import pytest
import sympy

import symrepro as sr

THREE = sr.LifeCycle({}, {"1 -> 1": "a*k", "2 -> 2": "b*k", "3 -> 3": "c^2"})


@pytest.mark.parametrize(
    ("name", "values", "slope"),
    [
        ("a", (2, 2, 1, 1), sympy.nan),
        ("a", (2, 1, 1, 1), 1),
        ("c", (4, 1, 2, 1), sympy.nan),
        ("c", (1, 4, 2, 1), sympy.nan),
        ("c", (2, 2, 1, 1), 0),
        ("k", (2, 2, 1, 1), 2),
    ],
)
def test_a_derivative_in_sympy_has_a_slope_at_a_tie_only_if_both_sides_agree(name, values, slope):
    derivative = sr.sensitivity(sr.r0(THREE), name)
    assert derivative.expr.subs(dict(zip("abck", values, strict=True))) == slope


def test_sympy_says_that_it_cannot_solve_an_inequality_in_a_stated_root():
    with pytest.raises(NotImplementedError):
        sympy.solve(sr.growth_rate(sr.example("fish")).expr > 1, sympy.Symbol("f3"))


def test_a_second_derivative_in_sympy_has_no_value_at_a_corner():
    second = sr.sensitivity(sr.sensitivity(sr.r0(THREE), "c"), "c").expr
    assert second.subs({"a": 4, "b": 1, "c": 2, "k": 1}) is sympy.nan
    assert second.subs({"a": 1, "b": 1, "c": 2, "k": 1}) == 2
