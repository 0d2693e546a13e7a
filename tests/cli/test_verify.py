import io
import json

import pytest
from claim_checking import FISH_R0

from symrepro.cli import main


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["fish", FISH_R0], 0, "Proved"),
        (["fish", "f3*s21*s32/(1 - s33)"], 1, "1/(1 - s22)"),
        (["fish", FISH_R0, "f3"], 1, "line 2"),
        (["fish", "--set", "s22=0", "f3*s21*s32/(1 - s33)"], 0, "assuming: s22 = 0"),
        (["fish", "1.5", "--exact"], 0, "Proved"),
        (
            ["fish", "f3*xi/(1 - s33)", "--where", "xi = s21*s32", "--assuming", "s22 = 0"],
            0,
            "Proved",
        ),
        (
            ["fish", "r*(r - s22)*(r - s33) = f3*s21*s32", "--quantity", "growth_rate"],
            0,
            "growth rate",
        ),
        (["--survival", "[0 0; 1/2 1/2]", "--fecundity", "[0 3; 0 0]", "3"], 0, "Proved"),
        (["fish", "f3 +"], 2, "cannot read"),
        (["fish", "absent.tex"], 2, "absent.tex"),
        (["fish"], 2, "give a model and a claim"),
    ],
)
def test_the_status_tells_a_true_claim_from_a_false_one_and_from_bad_input(
    arguments, status, words, capsys
):
    assert main(["verify", *arguments]) == status
    out, err = capsys.readouterr()
    assert words in (err if status == 2 else out)


def test_a_claim_may_come_from_a_file_or_standard_input(tmp_path, monkeypatch):
    claim = "\\[\r\nR_0 = \\frac{f_3 s_{21} s_{32}}{(1 - s_{22})(1 - s_{33})}\r\n\\]\r\n"
    (tmp_path / "claim.tex").write_bytes(claim.encode("utf-8-sig"))
    assert main(["verify", "fish", str(tmp_path / "claim.tex")]) == 0
    monkeypatch.setattr("sys.stdin", io.StringIO(claim))
    assert main(["verify", "fish", "-"]) == 0


def test_json_holds_the_whole_verdict(capsys):
    assert main(["verify", "fish", "f3*s21*s32/(1 - s33)", "--format", "json"]) == 1
    verdict = json.loads(capsys.readouterr().out)
    assert (verdict["holds"], verdict["proved"], verdict["line"]) == (False, False, None)
    assert verdict["counterexample"]["values"]["s22"] == "1/2"
    assert (verdict["counterexample"]["claimed"], verdict["counterexample"]["actual"]) == (
        "1/4",
        "1/2",
    )
