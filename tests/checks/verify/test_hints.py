import pytest
from claim_checking import FISH, FISH_R0, STRAINS, TWO_PATCHES, TWO_PATCHES_R0, VECTOR

import symrepro as sr
from symrepro import verify

USHER = sr.usher(3)
USHER_R0 = (
    "f1/(1 - s11) + f2*s21/((1 - s11)*(1 - s22)) + f3*s21*s32/((1 - s11)*(1 - s22)*(1 - s33))"
)
SHRINKING = sr.LifeCycle({"small -> large": "g", "large -> small": "h"}, {"large -> small": "f"})
SKIPPING = sr.LifeCycle(fecundity={"a -> a": "p", "a -> b": "q", "b -> a": "u", "b -> b": "v"})
TRIANGLE = sr.LifeCycle(fecundity={(a, b): a + b for a in "xyz" for b in "xyz" if a != b})


@pytest.mark.parametrize(
    ("model", "claim", "words"),
    [
        (FISH, "f3*s21*s32/(1 - s33)", ["missing the factor 1/(1 - s22)", "juvenile -> juvenile"]),
        (FISH, "f3*s21*s32", ["juvenile -> juvenile", "adult -> adult"]),
        (FISH, "f3*s21/(1 - s22 - s33 + s22*s33)", ["missing the factor s32"]),
        (FISH, f"2*{FISH_R0}", ["extra factor 2"]),
        (FISH, f"s21*{FISH_R0}", ["extra factor s21"]),
        (FISH, f"{FISH_R0}/(1 - s21)", ["extra factor 1/(1 - s21)"]),
        (FISH, f"{FISH_R0}*(1 - s22)^2", ["1 - s22"]),
        (TWO_PATCHES, TWO_PATCHES_R0.removesuffix("/2"), ["extra factor 2"]),
        (TWO_PATCHES, TWO_PATCHES_R0.replace("*R", ""), ["missing the factor R"]),
        (USHER, USHER_R0.rpartition(" + ")[0], ["fertility loop 1 -> 2 -> 3 -> 1"]),
        (USHER, USHER_R0.replace("*(1 - s22))", ")"), ["The term f2*s21", "1/(1 - s22)"]),
        (SHRINKING, "f*g", ["loop small -> large -> small"]),
        (TRIANGLE, "R0^3 = (xy*yx + xz*zx + yz*zy)*R0 + xy*yz*zx", ["loop x -> z -> y -> x"]),
        (TWO_PATCHES, TWO_PATCHES_R0.replace("+ sqrt(p)", "- sqrt(p)"), ["the other root"]),
        (SKIPPING, "(p + v - sqrt((p - v)^2 + 4*q*u))/2", ["the other root"]),
        (FISH, f"(R0 - {FISH_R0})*(R0 - 1) = 0", ["larger real root"]),
        (FISH, FISH_R0.replace("s32", "s21"), ["mistyped", "s21 where s32"]),
        (FISH, FISH_R0.replace("s33", "s32"), ["mistyped", "s32 where 1 - s33"]),
        (FISH, FISH_R0.replace("s32", "s23"), ["mistyped", "no s23, and s32"]),
        (USHER, USHER_R0.replace("f3*s21", "f3*s11"), ["mistyped", "s11 where s21"]),
        (USHER, USHER_R0.replace("f2", "f").replace("f3", "f2").replace("f*", "f3*"), ["swapped"]),
        (USHER, USHER_R0.replace("+ f2", "- f2"), ["sign before f2*s21"]),
        (FISH, "f3*s21*s32/(1 - s22 - s33)", ["1 - s22 - s33 where (1 - s22)*(1 - s33)"]),
        (FISH, "r^3 - (s22 + s33)*r^2 + s22*s33*r = f3*s21*s32", ["the growth rate r, not R0"]),
        (STRAINS, "max(b1 - g1, b2 - g2)", ["the growth rate r, not R0"]),
        (VECTOR, "a*b/(c*g)", ["square of R0", "threshold quantity"]),
        (FISH, "f3*s21*s32/(1 - s22) + s33", ['loop gain around "adult"', "threshold quantity"]),
        (SKIPPING, "p + q*u/(1 - v)", ['loop gain around "a"', "threshold quantity"]),
        (SKIPPING, "p + v - p*v + q*u", ["threshold quantity"]),
        (FISH, f"(1 + {FISH_R0})/2", ["threshold quantity"]),
        (STRAINS, "b1/g1", ["maximum", "b2/g2", "I2"]),
        (STRAINS, "b1/g1 + b2/g2", ["do not add up"]),
        (TWO_PATCHES, "R", ['patch "1" alone']),
        (FISH, "1.5", ["own values", "model.subs"]),
        (FISH, f"{FISH_R0}*1.000000001", ["1e-9", "rounded"]),
        (FISH, f"min({FISH_R0}, 1e8)", ["some values only"]),
    ],
)
def test_the_hint_names_the_slip(model, claim, words):
    verdict = verify(model, claim)
    assert not verdict
    assert all(word in verdict.hint for word in words), verdict.hint


def test_a_printed_growth_rate_is_recognised_when_it_is_given_for_r0():
    goby = sr.example("goby")
    for claim in (str(sr.growth_rate(goby)), sr.growth_rate(goby).latex(), sr.growth_rate(goby)):
        assert "the growth rate r, not R0" in verify(goby, claim).hint


def test_slips_in_a_growth_rate_are_named_too():
    assert "This is R0" in verify(FISH, FISH_R0, "growth_rate").hint
    hint = verify(FISH, "r^2*(r - s33) = f3*s21*s32", "growth_rate").hint
    assert "self-loop juvenile -> juvenile" in hint


@pytest.mark.parametrize(
    "claim", [f"{FISH_R0} + max(0, f3 - 1e9)", f"{FISH_R0} + 1e-12", "f3 + 7*s33^2"]
)
def test_no_slip_is_named_that_was_not_made(claim):
    hint = verify(FISH, claim).hint or ""
    assert not any(word in hint for word in ("mistyped", "threshold", "loop", "factor", "root"))


def test_a_failure_at_a_negative_value_alone_says_so():
    model = sr.LifeCycle(fecundity={"a -> a": "exp(b)"})
    verdict = verify(model, "exp(abs(b))")
    assert verdict.counterexample["b"] < 0 and 'assuming="b > 0"' in verdict.hint
    assert verify(model, "exp(abs(b))", assuming="b > 0").proved


HOST_AND_VECTOR = sr.ContinuousLifeCycle(
    births={"H -> H": "k", "V -> H": "a*b", "H -> V": "a*c*exp(-mu*T)"},
    losses={"H": "g + d", "V": "mu"},
)
HOST_AND_VECTOR_R0 = "(k/(g + d) + sqrt((k/(g + d))^2 + 4*a^2*b*c*exp(-mu*T)/((g + d)*mu)))/2"
RESISTANCE = sr.ContinuousLifeCycle(
    births={"S -> S": "b*N", "R -> R": "b*N*(1 - c)^2"}, losses={"S": "g + t", "R": "g"}
)
RESISTANCE_R0 = "max(b*N/(g + t), b*N*(1 - c)^2/g)"


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("a^2", "a", "missing a square: it has a where a^2 belongs"),
        ("d))^2", "d))", "missing a square: it has k/(g + d) where"),
        ("4*", "", "missing the factor 4"),
        ("4*", "2*", "the factor 2 where 4 belongs"),
        ("*b*c", "", "missing the factor b*c"),
        ("*exp(-mu*T)", "", "missing the factor exp(-T*mu)"),
        ("-mu*T", "-T", "missing the factor mu"),
        ("(g + d)*mu", "g*mu", "it has g where g + d belongs"),
        ("+ 4", "- 4", "the sign before 4*"),
    ],
)
def test_a_slip_under_a_radical_is_named(right, wrong, words):
    hint = verify(HOST_AND_VECTOR, HOST_AND_VECTOR_R0.replace(right, wrong)).hint
    assert "under the radical" in hint.lower() and words in hint, hint


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("^2", "", "of the maximum, the claim is missing a square: it has 1 - c where"),
        ("b*N/", "b/", "of the maximum, the expression b/(g + t) is missing the factor N"),
        ("(g + t)", "g", "In the branch N*b/g of the maximum, the claim is missing the term t"),
        ("max", "min", "a minimum where a maximum belongs"),
    ],
)
def test_a_slip_in_one_branch_is_named(right, wrong, words):
    assert words in verify(RESISTANCE, RESISTANCE_R0.replace(right, wrong)).hint


def test_a_slip_in_an_equation_is_named():
    hint = verify(FISH, "r*(r - s22)*(r - s33) = f3*s21", "growth_rate").hint
    assert "missing the factor s32" in hint


def test_a_square_too_many_under_a_radical_is_no_missing_root():
    model = sr.ContinuousLifeCycle({}, {"H -> M": "a", "M -> H": "b"}, {"H": "g", "M": "mu"})
    assert "the square of mu where mu itself" in sr.verify(model, "sqrt(a*b/(g*mu^2))").hint
