"""Names and free text in LaTeX: as a person would set them, and never as commands."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container, Iterable, Mapping
from functools import lru_cache

#: Greek letters that LaTeX can set in mathematics, by character.
GREEK = dict(
    zip(
        "αβγδεϵζηθϑικλμνξπϖρϱσςτυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        """alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu
        nu xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta
        Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega""".split(),  # noqa: SIM905
        strict=True,
    )
)
_GREEK_WORDS = frozenset(GREEK.values())
_GREEK_START = "|".join([*sorted(_GREEK_WORDS, key=lambda word: (-len(word), word))])

# A SymPy symbol may be named in LaTeX. Letters, Greek and scripts pass; no other command does.
_LETTER = rf"(?:\\(?:{_GREEK_START})(?![A-Za-z])|[A-Za-z0-9])"
_SCRIPT = rf"(?:{_LETTER}|\*|\{{(?:{_LETTER}|[,()*+ -])+\}})"
_ALREADY_LATEX = re.compile(
    rf"(?![0-9]){_LETTER}(?:_{_SCRIPT}(?:\^{_SCRIPT})?|\^{_SCRIPT}(?:_{_SCRIPT})?)?"
)

_MATH_SIGNS = {
    "\\": r"\backslash", "<": "<", ">": ">", "|": "|", "~": r"\sim", "^": r"\wedge",
    "≤": r"\le", "≥": r"\ge", "→": r"\to", "×": r"\times", "±": r"\pm", "−": "-", "µ": r"\mu",
    "°": r"{}^\circ", "²": "{}^2", "³": "{}^3", "·": r"\cdot", "≈": r"\approx", "′": "{}'",
    **{letter: f"\\{word}" for letter, word in GREEK.items()},
}  # fmt: skip
_TEXT_SIGNS = {
    **{sign: f"\\{sign}" for sign in "_&%$#{}"},
    "–": "--", "—": "---", "’": "'", "‘": "`", "“": "``", "”": "''", '"': "''", "`": "{`}",
    "[": "{[}", "]": "{]}",
}  # fmt: skip
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def _character(char: str) -> str:
    if char in _TEXT_SIGNS:
        return _TEXT_SIGNS[char]
    if char in _MATH_SIGNS:
        return f"${{{_MATH_SIGNS[char]}}}$"
    if char.isspace():
        return " "
    if " " <= char <= "~" or char in "ßæÆøØœŒłŁ":
        return char
    base, *marks = list(unicodedata.normalize("NFD", char))
    if char < "\u0180" and base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return char
    return f"{{[}}U+{ord(char):04X}{{]}}"  # pdflatex has no glyph for it


def escape(text: str) -> str:
    r"""Make free text safe for LaTeX's text mode, in a paragraph or inside ``\text``.

    >>> print(escape("50% of <b>"))
    50\% of ${<}$b${>}$
    """
    marks = [_character(char) for char in unicodedata.normalize("NFC", text)]
    pairs = zip(marks, [*marks[1:], ""], strict=False)
    return "".join("-{}" if mark == "-" == after else mark for mark, after in pairs)


def text_latex(text: str) -> str:
    """Set free text, such as a stage's name, inside mathematics."""
    return rf"\text{{{escape(text)}}}"


def notebook_text(text: str) -> str:
    """`text_latex` for Jupyter, which shows the backslash of an escaped sign inside text."""
    pieces = re.split(r"([_&%#{}]| -> )", text.replace('"', ""))
    signs = (r"\to" if piece == " -> " else f"\\{piece}" for piece in pieces[1::2])
    return "".join(text_latex(words) + next(signs, "") for words in pieces[::2])


def _word(word: str) -> str:
    if word in _GREEK_WORDS or word in GREEK:
        return f"\\{GREEK.get(word, word)}"
    if not (word.isascii() and word.isalnum()):
        return text_latex(word)
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


@lru_cache(maxsize=8192)
def name_latex(name: str) -> str:
    r"""Set a parameter's name: digits and `_` lower what follows, and `__` raises it.

    >>> print(*map(name_latex, ["s21", "s_2_1", "f3__A", "sigma_j", "adult_survival"]))
    s_{21} s_{2,1} f_{3}^{(A)} \sigma_{j} \text{adult survival}
    """
    if set(name) & set("\\{^") and _ALREADY_LATEX.fullmatch(name):
        return name
    lower, raised, upper = name.partition("__")
    head, *subscript = lower.split("_")
    superscript = upper.replace("__", "_").split("_") if raised else []
    if not all([head, *subscript, *superscript]):
        return _verbatim(name)
    split = re.fullmatch(r"([^\W\d]+?)([0-9]+[A-Za-z]?)", head) or re.fullmatch(
        rf"({_GREEK_START})([A-Z][A-Za-z0-9]*)|([{''.join(GREEK)}])([A-Za-z0-9]+)", head
    )
    if split:
        head, index = (group for group in split.groups() if group)
        subscript.insert(0, index)
    if len(head) > 3 and head not in _GREEK_WORDS:
        words = [head]
        while subscript and len(subscript[0]) > 1 and subscript[0].isalpha():
            words.append(subscript.pop(0))
        tex = text_latex(" ".join(words))
    else:
        tex = _word(head)
    if subscript:
        tex += f"_{{{','.join(map(_word, subscript))}}}"
    if superscript:
        tex += f"^{{({','.join(map(_word, superscript))})}}"
    return tex


def _verbatim(name: str) -> str:
    spelled = "".join(c if c.isascii() else f"[U+{ord(c):04X}]" for c in name)
    return rf"\texttt{{{escape(spelled)}}}"


def latex_names(names: Iterable[str], taken: Mapping[str, str] | None = None) -> dict[str, str]:
    """LaTeX for each name, no two alike: where two would be, one is set as it was typed."""
    result = dict(taken or {})
    used = set(result.values())
    for name in sorted(set(names) - set(result), key=lambda name: (len(name), name)):
        tex = name_latex(name)
        result[name] = _verbatim(name) if tex in used else tex
        used.add(result[name])
    return result


@lru_cache(maxsize=65536)
def natural_key(name: str) -> tuple[tuple[str | int, ...], str]:
    """Sort names as a person would: s2 before s10."""
    pieces = re.split(r"([0-9]{1,18})", name)
    return tuple(int(p) if i % 2 else p for i, p in enumerate(pieces)), name


def fresh_name(wanted: str, taken: Container[str]) -> str:
    """`wanted`, or the first of wanted_2, wanted_3, ... that is not taken."""
    stem, raised, upper = wanted.partition("__")
    name, count = wanted, 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}{raised}{upper}"
    return name


def tags(names: Iterable[str]) -> dict[str, str]:
    """A short index for each stage or patch: its name if all are plain words, else its number."""
    listed = list(names)
    plain = all(re.fullmatch(r"[A-Za-z0-9]{1,12}", name) for name in listed)
    return {name: name if plain else str(i) for i, name in enumerate(listed, 1)}


def indexed(letter: str, row: str, column: str) -> str:
    """The name of an entry between two patches, given their tags: W12, or W_A_B."""
    plain = len(row) == len(column) == 1 and (row + column).isdigit()
    return f"{letter}{row}{column}" if plain else f"{letter}_{row}_{column}"
