"""The documents in derivations/ are current, and their comparisons can fail."""

import importlib
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parents[1] / "derivations"
sys.path.insert(0, str(HERE))
regenerate, comparison = map(importlib.import_module, ("regenerate", "comparison"))


@pytest.mark.parametrize("script", regenerate.SCRIPTS)
def test_no_document_is_stale(script):
    paths = [HERE / f"{script}.md", *HERE.glob(f"graphs/{script}/*")]
    kept = {path.relative_to(HERE).as_posix(): path.read_text("utf-8") for path in paths}
    assert regenerate.files(script) == kept, "run: python derivations/regenerate.py"


@pytest.mark.parametrize("wrong", ["a - b*sqrt(a)", "a + sqrt(a*b)", "2*a + b*sqrt(a)"])
def test_the_comparison_tells_a_wrong_expression_from_a_right_one(wrong):
    ours = comparison.expr("a + b*sqrt(a)")
    comparison.same(ours, "a + sqrt(a*b^2)")
    with pytest.raises(AssertionError, match="not shown"):
        comparison.same(ours, wrong)
