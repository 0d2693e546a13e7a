import pytest

import symrepro as sr

LESLIE = sr.leslie(3)
WITHOUT_F3 = "f1 + f2*s1"


@pytest.mark.parametrize(
    ("claim", "assuming", "case"),
    [
        (WITHOUT_F3, "f2*f3 = 0", {"f2": 0}),
        ("f1 + f3*s1*s2", "f2*f3 = 0", {"f3": 0}),
        (WITHOUT_F3, "f2 = f2*f3", {"f2": 0}),
        (WITHOUT_F3, "f2*f3 <= 0", {"f2": 0}),
        ("f1 + f2*s1 + f3*s1", "s2 = s2^2", {"s2": 0}),
        ("f1", "f1*f2 + f3*s1 = 0", {"f1": 0, "f3": 0}),
        ("f2*s1", ["f1*f2 = f3*s2", "f3 = 0"], {"f2": 0}),
        ("1 + abs(f1 - 1) + f2*s1 + f3*s1*s2", "f2*(f1 - 1) >= 0", {"f2": 0}),
    ],
)
def test_a_claim_that_is_wrong_in_one_case_is_refuted_there(claim, assuming, case):
    verdict = sr.verify(LESLIE, claim, assuming=assuming)
    assert not verdict and "the case" in verdict.hint
    found = verdict.counterexample
    assert {name: found[name] for name in case} == case
    assert sr.numeric.r0(LESLIE, found) == pytest.approx(float(found.actual))


@pytest.mark.parametrize(
    ("claim", "assuming"),
    [
        (WITHOUT_F3, "f3*s2 = 0"),
        (WITHOUT_F3, ["f2*f3 = 0", "f2 > 0"]),
        (WITHOUT_F3, "f3*(1 + f1) = 0"),
        (WITHOUT_F3, "f3*exp(f1) = 0"),
        (WITHOUT_F3, ["f3/f2 = 0", "f1*f2 = 0"]),
        ("f1", "f2^2 + f3^2 = 0"),
        ("f1 + f2*s1*(1 + s2)", "f2^2 = f3^2"),
        ("f1 + f2*s1 + 2*s1*s2", "f3^2 = 4"),
        ("f1 + f2*s1*(1 + f1)", "f1*f2 = f3*s2"),
        ("f1 + f2*s1 + f1*f2*s1*f3*s2/(f1*f2 + f3*s2)*2", "f1*f2 = f3*s2"),
    ],
)
def test_a_claim_that_is_right_in_each_admissible_case_is_proved(claim, assuming):
    assert sr.verify(LESLIE, claim, assuming=assuming).proved


def test_a_case_in_which_r0_diverges_is_not_admissible():
    model = sr.LifeCycle({"a -> a": "s"}, {"a -> a": "f"})
    assert sr.verify(model, "f", assuming="s*(1 - s) = 0").proved


@pytest.mark.parametrize(
    ("assuming", "words"),
    [
        ("f3*(f2^2 - 2) = 0", "cannot be solved"),
        ("f3^2 = -1", "cannot hold"),
        (["f2*f3 = 0", "f2 = 1", "f3 = 1"], '"f3 = 1" contradicts'),
    ],
)
def test_no_case_is_passed_over(assuming, words):
    with pytest.raises(sr.SymreproError, match=words):
        sr.verify(LESLIE, WITHOUT_F3, assuming=assuming)


def test_too_many_cases_are_refused():
    assuming = [f"f{k}*s{k} = 0" for k in range(1, 9)]
    with pytest.raises(sr.TooLargeError, match="64 cases"):
        sr.verify(sr.leslie(9), "f1", assuming=assuming)
