"""Cut a claim, in plain text or in LaTeX, into one kind of token, with its brackets matched."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from symrepro.algebra.functions import SPELLINGS, VARIADIC
from symrepro.errors import SymreproError, TooLargeError, quote
from symrepro.notation.grammar.manuscript import MAX_LENGTH, Macros, argument, mathematics
from symrepro.notation.names import GREEK
from symrepro.notation.parse import MAX_NAME, MAX_NESTING, normalise

MAX_TOKENS = 400_000


class Token(NamedTuple):
    r"""One of these kinds, and where it stands in its source.

    number, sign, command (without its backslash), keyword; name (in plain text); letters (in
    LaTeX, where they may be a product); word (``\beta``, ``\text{...}``, with a `style`); group
    (whose text is its two brackets, or "unseen" for braces that LaTeX does not print); row (a
    line's end); gap (a wide space); and, until they are matched, open, close and bar.
    """

    kind: str
    text: str
    source: str = ""
    start: int = 0
    end: int = 0
    inside: tuple[Token, ...] = ()
    style: str = ""

    def is_sign(self, *signs: str) -> bool:
        """Whether this is one of these signs."""
        return self.kind == "sign" and self.text in signs

    def fault(self, cause: str) -> SymreproError:
        """The error for a fault at this token."""
        start = self.start if len(self.source) > 60 else 0
        place = quote(" ".join(self.source[self.start : self.start + 80].split()), 30)
        if self.source[start : self.start].strip():
            place = f"{quote(' '.join(self.source.split()))} at {place}"
        return SymreproError(f"cannot read {place}: {cause}")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_KEYWORDS = {
    **dict.fromkeys(["where", "Where", "with"], "where"),
    **dict.fromkeys(["if", "for", "when", "whenever", "provided", "assuming", "given"], "if"),
    **dict.fromkeys(["and", "so", "hence", "thus", "then", "therefore", "i.e."], "and"),
    **dict.fromkeys(["else", "otherwise"], "else"),
    "of": "of",
}
_ROOT = r"is the (?:(?:largest|greatest|dominant|unique|real|positive) ){1,3}(?:root|solution)"
_SPACING = _words(
    """, ; : ! > quad qquad displaystyle textstyle scriptstyle limits nolimits nonumber notag big
    Big bigg Bigg bigl Bigl biggl Biggl bigr Bigr biggr Biggr bigm middle thinspace enspace medspace
    negthinspace allowbreak displaybreak rm it bf cal mathstrut strut relax boxed ensuremath
    mathop mathord smash shoveleft shoveright lefteqn small footnotesize noindent hline"""
)
_WITH_UNSEEN_ARGUMENT = _words(
    """label tag hspace vspace phantom vphantom hphantom color textcolor underset overset stackrel
    eqref ref"""
)
_TEXT_FONTS = _words(
    "text textrm textit textsf textbf textnormal textup mbox hbox texttt intertext"
)
_FONTS = {
    **dict.fromkeys(_words("mathrm mathit mathsf mathbf boldsymbol bm operatorname mathtt"), ""),
    **dict.fromkeys(_words("mathcal mathscr mathfrak mathbb"), "script"),
}
_SIGNS = {
    **dict.fromkeys(["cdot", "times", "ast", "star"], "*"),
    **dict.fromkeys([":=", "==", "coloneqq", "equiv", "triangleq", "≔", "≡"], "="),
    **dict.fromkeys(["le", "leq", "leqslant", "≤"], "<="),
    **dict.fromkeys(["ge", "geq", "geqslant", "≥"], ">="),
    **dict.fromkeys(["ne", "neq", "≠"], "!="),
    "div": "/",
    "lt": "<",
    "gt": ">",
    "in": "∈",
    "colon": ":",
    "mid": ":",
    "prime": "'",
    "′": "'",
    "%": "%",
}
_THEN = _words("implies Rightarrow Longrightarrow iff Leftrightarrow Longleftrightarrow therefore")
_BRACKETS = {"lbrace": "{", "rbrace": "}", "lbrack": "[", "rbrack": "]", "{": "{", "}": "}"}
_BARS = {"vert": "bar", "lvert": "open", "rvert": "close"}
_COMMANDS = {"√": "sqrt", "∞": "infty", "±": "pm", "≈": "approx", "...": "dots"}
_GREEK = frozenset(GREEK.values())

_TAG = re.compile(
    r"\((?P<whole>(?:[A-Z]\.?)?[1-9][0-9]{0,2}(?:\.[0-9]{1,3}){0,2})(?P<letter>[a-z]?)\)"
)
_WIDE = re.compile(r"\s\s|\t|~~|&|quad|hspace|hfill|\\[ ;]\s*\\[ ;]")
_OPTIONS = re.compile(r"\[[lcrtb]\]")
_BEFORE_MATRIX = re.compile(r"(?:(?<!\\)[(\[|]|\\l(?:brack|vert))(?:\s|\{|\\[,!;])*$")
_CALLS = {written for written, name in SPELLINGS.items() if name not in VARIADIC}

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_LETTER = rf"[^\W\d_{_RAISED}¼-¾⅐-⅞]"
_SHARED = (
    r"(?P<number>(?:[0-9]+(?:\.[0-9]+|\.(?=[eE*/)+-]))?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<raised>[{_RAISED}]+)|(?P<vulgar>[¼-¾⅐-⅞])|(?P<row>\n)|(?P<root>{_ROOT})"
)
_OTHER = r"(?P<sign>\*\*|[<>:=!]=|=>|\.\.\.|[^\s\u200b\ufeff])"
_TEXT = rf"{_SHARED}|(?P<name>(?:{_LETTER}|_)(?:[^\W{_RAISED}]|[\u0300-\u036f])*(?:\[[0-9]+\])?'*)"
_LATEX = re.compile(
    rf"{_SHARED}|(?P<letters>{_LETTER}(?:{_LETTER}|[0-9])*)"
    r"|(?P<newline>\\\\\*?(?:\[[-0-9. ]+[a-z]{2}\])?)|(?P<remark>&&\s*\\text\s*\{[^{}]*\})"
    rf"|\\(?P<command>[A-Za-z]+|[\s\S])|{_OTHER}"
)


class Lexer:
    """Reads the claims about one model, whose parameters are `names` and print as `printed`."""

    def __init__(self, names: Collection[str] = (), printed: Collection[str] = ()) -> None:
        self._names = names
        self._printed = "\n".join(tex for tex in printed if r"\text" in tex or r"\mathrm" in tex)
        self._macros = Macros()
        self.left_out: list[str] = []  # the sentences and remarks that were passed over
        odd = sorted((n for n in names if n.strip() and not _is_plain(n)), key=len, reverse=True)
        self._odd = "|".join(re.escape(name) + r"(?!\w)" for name in odd)
        self._text = re.compile(f"(?P<odd>{self._odd or '(?!)'})|{_TEXT}|{_OTHER}")

    def is_latex(self, source: str) -> bool:
        """Whether the source has LaTeX's marks, outside the names of parameters."""
        return bool(re.search(r"[\\$]|[_^]\s*\{", re.sub(self._odd or "(?!)", "", source)))

    def read(self, source: str) -> list[Token]:
        """The tokens of a claim, with each bracket's contents inside a group."""
        if len(source) > MAX_LENGTH:
            raise TooLargeError(f"a claim is over {MAX_LENGTH:,} characters long")
        tokens = nested(self._pasted(source) if self.is_latex(source) else self._plain(source))
        return [token for k, token in enumerate(tokens) if not self._is_tag(tokens, k)]

    def _is_tag(self, tokens: Sequence[Token], k: int) -> bool:
        """Whether a token is an equation's number: such as (2), set apart at the end of a row."""
        token = tokens[k]
        tag = k and token.text == "()" and _TAG.fullmatch(token.source, token.start, token.end)
        if not tag or any(name in self._names for name in (tag["whole"], tag["letter"])):
            return False
        rest = (t for t in tokens[k + 1 : k + 4] if t.kind != "gap" and not t.is_sign(*".,;"))
        if next(rest, token._replace(kind="row")).kind not in ("row", "keyword"):
            return False
        last = next((tokens[i] for i in reversed(range(k)) if tokens[i].kind != "gap"), token)
        if last.is_sign(*".,;"):
            return True
        if (
            last is token
            or last.kind in ("sign", "row", "keyword", "command")
            or last.text in _CALLS
        ):
            return False
        space = token.source[last.end : token.start]
        if _WIDE.search(space):
            return True
        factor = last.text == "()" and [inner.kind for inner in last.inside] == ["number"]
        if space and not factor and not tag["letter"]:
            raise token.fault(
                "this may be a factor or the equation's number. Put * before a factor"
            )
        return False

    def read_latex(self, source: str) -> list[Token]:
        """The tokens of bare LaTeX mathematics."""
        return nested(self._latex(source, True))

    def _pasted(self, source: str) -> Iterator[Token]:
        for stretch, delimited in mathematics(self._macros.expand(source)):
            yield from self._latex(stretch, delimited or r"\begin" in stretch)
            yield Token("row", "$", stretch, len(stretch), len(stretch))

    def _plain(self, source: str) -> Iterator[Token]:
        for found in self._text.finditer(source):
            token = Token(found.lastgroup or "", found[0], source, *found.span())
            if token.kind == "odd":
                yield token._replace(kind="name")
            elif token.kind == "name":
                alone = token.text == "where" and source[token.end : token.end + 1] == "\n"
                alone = alone and source[token.start - 1 : token.start] == "\n"
                yield self._named(token, alone)
            elif token.text in "{}":
                yield token._replace(kind="open" if token.text == "{" else "close", style="shown")
            else:
                yield from _common(token)

    def _named(self, token: Token, keyword: bool = False) -> Token:
        if token.text in self._names and not keyword:
            return token
        if len(token.text) > MAX_NAME:
            raise TooLargeError(f"the name {quote(token.text)} is over {MAX_NAME} characters long")
        if token.text in _KEYWORDS:
            return token._replace(kind="keyword", text=_KEYWORDS[token.text])
        return token._replace(text=normalise(token.text)) if token.kind == "letters" else token

    def _latex(self, source: str, delimited: bool, depth: int = 0) -> Iterator[Token]:
        if depth > 8:
            raise TooLargeError("fonts and text are nested more than 8 levels deep")
        position, side = 0, ""
        arrays: list[bool] = []  # whether each open array is a matrix, or only aligns its rows
        while found := _LATEX.search(source, position):
            kind, position = found.lastgroup or "", found.end()
            token = Token(kind, found[kind], source, *found.span())
            name = token.text if kind == "command" else None
            if name in ("left", "right"):
                side = "open" if name == "left" else "close"
                continue
            if name in _WITH_UNSEEN_ARGUMENT:
                position = argument(source, position + source.startswith("*", position))[1]
            elif name in _TEXT_FONTS or name in _FONTS or name in ("begin", "end"):
                inside, position = argument(source, position + source.startswith("*", position))
                if name == "begin" and (options := _OPTIONS.match(source, position)):
                    position = options.end() if inside.endswith(("*", "array")) else position
                if (name, inside) in (("begin", "array"), ("begin", "alignedat")):
                    position = argument(source, position)[1]
                if (name, inside) == ("begin", "array"):
                    before = source[max(token.start - 30, 0) : token.start]
                    arrays.append(bool(_BEFORE_MATRIX.search(before)))
                if inside == "array" and arrays and (arrays.pop() if name == "end" else arrays[-1]):
                    inside = "matrix"
                yield from self._set(token._replace(end=position), inside, depth)
            elif token.text in ("|", "vert") and side:
                yield token._replace(kind=side, text="|")
            elif name is not None:
                yield from _command(token)
            elif kind == "letters":
                yield self._named(token)
            elif kind == "newline":
                yield token._replace(kind="row", text="\\")
            elif token.text in ("{", "}"):
                yield token._replace(kind="open" if token.text == "{" else "close")
            elif kind == "row":
                if not delimited:
                    yield token._replace(text="\\")
            elif kind != "remark" and token.text != "~" and not (side and token.text == "."):
                yield from _common(token)
            side = ""

    def _set(self, token: Token, inside: str, depth: int) -> Iterator[Token]:
        """What a font, a text or an environment holds."""
        font, text = token.text, " ".join(inside.split())
        if font in ("begin", "end"):
            if text in ("cases", "dcases"):
                yield token._replace(kind="open" if font == "begin" else "close", text="cases")
            elif kind := re.fullmatch(r"([pbBv]?)(?:small)?matrix\*?", text):
                marks = ["|", "matrix"] if kind[1] == "v" else ["matrix"]
                for mark in marks if font == "begin" else reversed(marks):
                    yield token._replace(kind="open" if font == "begin" else "close", text=mark)
            elif "matrix" in text.lower():
                raise token.fault("write this matrix with pmatrix or bmatrix")
            return
        word = token._replace(kind="word", text=text, style=_FONTS.get(font, ""))
        first = text.lstrip(",;.( ").partition(" ")[0].rstrip(",:")
        first = first if first == "i.e." else first.rstrip(".")
        marker = text == "where" and token.source.startswith(r"\quad", token.end)
        if font == "texttt":
            yield word._replace(text=inside, style="typed")
        elif rf"\{font}{{{inside}}}" in self._printed and not marker:
            yield word._replace(text=inside)
        elif re.match(_ROOT, text):
            yield token._replace(kind="keyword", text="root")
            if text.endswith(" of"):
                yield token._replace(kind="keyword", text="of")
        elif first in _KEYWORDS:
            yield token._replace(kind="keyword", text=_KEYWORDS[first])
            pieces = text.split("$")
            for piece in pieces[1::2] or re.findall(r"(?s)^\S+ (.*[=<>].*)", text):
                yield from self._latex(piece, True, depth + 1)
                if len(pieces) > 3:  # more than one stretch of mathematics
                    yield token._replace(kind="keyword", text="and")
        elif font in _TEXT_FONTS and re.fullmatch(r"|[.,;]|\(.*\)[.,]?|(by|from|using) .*", text):
            if len(text) == 1:  # punctuation stays, and a remark is dropped
                yield token._replace(kind="sign", text=text)
        elif font in _TEXT_FONTS or re.fullmatch(r"(?:[^\W_]|\\_)+", text):
            yield word
        else:
            for inner in self._latex(inside, True, depth + 1):
                named = inner.kind in ("letters", "word") and word.style
                yield inner._replace(kind="word", style=word.style) if named else inner


def _is_plain(name: str) -> bool:
    found = re.fullmatch(_TEXT, name)
    return bool(found and found.lastgroup == "name")


def _command(token: Token) -> Iterator[Token]:
    name = token.text
    if name in _GREEK or name in ("ell", "Re"):
        text = {"ell": "l", "Re": "R"}.get(name, name)
        yield token._replace(kind="word", text=text, style="script" if name == "Re" else "")
    elif name in _SIGNS:
        yield token._replace(kind="sign", text=_SIGNS[name])
    elif name in _THEN:
        yield token._replace(kind="keyword", text="and")
    elif name in _BRACKETS:
        text = _BRACKETS[name]
        yield token._replace(kind="open" if text in "{[" else "close", text=text, style="shown")
    elif name in _BARS:
        yield token._replace(kind=_BARS[name], text="|")
    elif name in ("quad", "qquad", "hfill"):
        yield token._replace(kind="gap")
    elif name not in _SPACING and not name.isspace():
        yield token


def _common(token: Token) -> Iterator[Token]:
    """What plain text and LaTeX write alike."""
    text = token.text
    if token.kind == "root":
        yield token._replace(kind="keyword", text="root")
    elif token.kind in ("raised", "vulgar"):
        for piece in re.findall(r"[0-9]+|\S", normalise(text)):
            yield from _common(
                token._replace(kind="number" if piece.isdigit() else "sign", text=piece)
            )
    elif token.kind != "sign":
        yield token
    elif text in ("(", "[", ")", "]", "|"):
        yield token._replace(kind="bar" if text == "|" else "open" if text in "([" else "close")
    elif text in ("=>", "⇒", "⟹", "⇔"):
        yield token._replace(kind="keyword", text="and")
    elif text in _COMMANDS:
        yield token._replace(kind="command", text=_COMMANDS[text])
    else:
        yield token._replace(text=_SIGNS.get(text) or normalise(text))


def nested(flat: Iterator[Token]) -> list[Token]:
    """Gather what stands between brackets. A formula may go on from one row into the next."""
    levels: list[list[Token]] = [[]]
    opened: list[Token] = []
    column = False  # just after an & that may part two equations in one row
    for count, token in enumerate(flat):
        if count > MAX_TOKENS:
            raise TooLargeError(f"a claim has more than {MAX_TOKENS:,} symbols")
        kind, here = token.kind, levels[-1]
        within = opened[-1].text if opened else ""
        if column and kind not in ("sign", "keyword"):
            here.append(token._replace(kind="gap"))
        column = token.is_sign("&") and not opened and bool(here) and here[-1].kind != "sign"
        if kind == "bar":
            kind = "close" if within == "|" and here and here[-1].kind != "sign" else "open"
        if kind == "open":
            opened.append(token)
            levels.append([])
            if len(opened) > MAX_NESTING:
                raise TooLargeError(f"brackets are nested more than {MAX_NESTING} levels deep")
        elif kind == "close":
            if not opened:
                raise token.fault("this bracket was never opened")
            first, inside = opened.pop(), tuple(levels.pop())
            text = first.text + token.text
            interval = bool(levels[-1]) and levels[-1][-1].is_sign("∈")
            if not (interval or text in ("()", "[]", "{}", "||", "casescases", "matrixmatrix")):
                raise first.fault(f"this bracket is closed by {quote(token.text)}")
            text = "unseen" if text == "{}" and not first.style else text
            text = "matrix" if first.text == "matrix" else text
            levels[-1].append(Token("group", text, first.source, first.start, token.end, inside))
        elif within in ("cases", "matrix"):
            if kind != "gap":
                here.append(token)
        elif not (token.is_sign("&") or (opened and kind in ("row", "gap"))):
            here.append(token)
    if opened:
        raise opened[-1].fault("this bracket is never closed")
    return levels[0]


def split(tokens: Sequence[Token], *signs: str) -> list[list[Token]]:
    """The runs of tokens between these signs."""
    runs: list[list[Token]] = [[]]
    for token in tokens:
        if token.is_sign(*signs):
            runs.append([])
        else:
            runs[-1].append(token)
    return runs


def written(tokens: Sequence[Token]) -> str:
    """The source of a run of tokens, on one line."""
    first, last = tokens[0], tokens[-1]
    end = last.end if last.source is first.source and last.end > first.start else None
    return " ".join(first.source[first.start : end].split())
