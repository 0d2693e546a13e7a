import pytest

from symrepro.algebra.terms import Label, symbol
from symrepro.symbolic.display import Line, latex_block, text_block

LINES = [Line(Label(name), symbol(value)) for name, value in ("ax", "by", "cz")]
NAMES = {name: name for name in "xyz"}


@pytest.mark.parametrize(
    ("limit", "statements", "text"),
    [
        (None, 0, "a = x|where|  b = y|  c = z"),
        (3, 0, "a = x|where|  b = y|  c = z"),
        (2, 0, "a = x|where|  b = y|  and 1 more, in .definitions"),
        (None, 2, "a = x|b = y|where|  c = z"),
        (None, 3, "a = x|b = y|c = z"),
        (3, 2, "a = x|b = y|where|and 1 more lines"),
        (1, 2, "a = x|and 3 more lines"),
    ],
)
def test_one_where_block_follows_the_statements(limit, statements, text):
    assert text_block(LINES, limit, statements) == text.replace("|", "\n")


def test_in_latex_where_stands_before_the_first_definition_alone():
    rows = latex_block(LINES, NAMES).splitlines()[1:-1]
    assert rows == [r"a &= x \\", r"\text{where}\quad b &= y \\", "c &= z"]
    rows = latex_block(LINES, NAMES, statements=2).splitlines()[1:-1]
    assert rows == [r"a &= x \\", r"b &= y \\", r"\text{where}\quad c &= z"]


def test_a_single_row_needs_no_alignment():
    assert latex_block(LINES[:1], NAMES) == "a = x"
