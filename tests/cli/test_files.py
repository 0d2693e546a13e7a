"""Files and pastes as ecologists have them, through the command, against values from NumPy."""

import json
from pathlib import Path

import pytest

from symrepro.cli import main

FOLDER = Path(__file__).parent.parent / "cases" / "files"
CASES = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["args"][0][:40])
def test_an_input_is_read_rightly_or_the_user_is_told(case, capsys, monkeypatch):
    monkeypatch.chdir(FOLDER)
    status = main(["derive", *case["args"], "--format", "json"])
    printed, told = capsys.readouterr()
    if not printed:
        assert status == 2 and "refuse" in case["must"], told
        assert "error: " in told
        return
    assert case["must"] != "refuse"
    assert told.startswith("read as: ")
    if case["must"] == "warn or refuse":
        assert "warning: " in told
    for quantity in {"r0", "growth_rate"} & case.keys():
        assert json.loads(printed)[quantity]["value"] == pytest.approx(case[quantity], rel=1e-9)
