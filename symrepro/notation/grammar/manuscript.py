"""Get the mathematics out of LaTeX as it stands in a manuscript: comments, macros and prose."""

from __future__ import annotations

import re

from symrepro.errors import SymreproError, TooLargeError, quote

MAX_LENGTH = 2_000_000  # characters, before and after the macros are expanded
_MAX_EXPANSIONS = 50_000

_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_ARGUMENT = re.compile(r"\s*(\\[A-Za-z]+|\\.|\S)", re.DOTALL)
_DEFINITION = re.compile(
    r"\\(?:(?:re)?newcommand|providecommand|(?P<operator>DeclareMathOperator))\*?\s*"
    r"\{?\s*(?P<name>\\[A-Za-z]+)\s*\}?\s*(?:\[(?P<count>[0-9])\]\s*)?(?=\{)"
    r"|\\def\s*(?P<plain>\\[A-Za-z]+)\s*(?P<slots>(?:#[1-9]){0,9})\s*(?=\{)"
)
_RELATION = re.compile(
    r"[=<>≤≥]\s*\S|\\(?:[lgn]eq?|[lg]eqslant|in|equiv|coloneqq|approx)(?![A-Za-z])"
)
_ROOT = re.compile(r"is the (\w+ ){1,3}(root|solution)( of)?|^\s*of\s*$")
_CHANGING = (
    r"(?:twice|thrice|double|triple|half|halved|doubled|times|plus|minus|squared|cubed|not|never"
    r"|(?:divided|multiplied|scaled|reduced|increased) by|raised to|proportional to|exceeds"
    r"|(?:less|more|greater|smaller|larger) than|at (?:most|least)|approximately|roughly|differs"
    r"|(?:square|cube|root|inverse|reciprocal|negative|logarithm|third|quarter|multiple) of)"
)
_LINKING = r"(?:is|equals|equal to|given by|becomes|reads|gives|(?:reduces|simplifies) to|as|be|or)"
_FILLER = r"(?:and|so|hence|thus|then|therefore|which|this|that|it|also|now|simply|just|the|of|to)"
_CHANGES_LAST = re.compile(rf"^[\s,]*(?:(?:is|all|but)\s+)?(?:{_CHANGING}|over|less)\b")
_CHANGES_NEXT = re.compile(rf"\b{_CHANGING}(?: (?:{_FILLER}|true|equal|by))*[\s:]*$", re.IGNORECASE)
_DISPLAYS = "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|math|dmath"
_DELIMITER = re.compile(
    rf"(?P<open>\\begin\s*\{{(?:{_DISPLAYS})\*?\}}(?:(?<=at\}})\{{\d+\}}|(?<=at\*\}})\{{\d+\}})?"
    rf"|\\[\[(])|(?P<close>\\end\s*\{{(?:{_DISPLAYS})\*?\}}|\\[\])])|(?P<dollar>\$\$?)|\\.|[{{}}]",
    re.DOTALL,
)


def argument(source: str, position: int) -> tuple[str, int]:
    """A command's argument, without its braces, and where it ends."""
    first = _ARGUMENT.match(source, position)
    if not first:
        raise SymreproError(f"an argument is missing after {quote(source[-20:])}")
    if first[1] != "{":
        return first[1], first.end()
    depth = 0
    for brace in _BRACE.finditer(source, first.start(1)):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if not depth:
            return source[first.end() : brace.start()], brace.end()
    raise SymreproError(f"the brace at {quote(source[first.start(1) :], 30)} is never closed")


class Macros:
    r"""The commands that the pasted text itself defines, with \newcommand or \def."""

    def __init__(self) -> None:
        self._bodies: dict[str, tuple[int, str]] = {}
        self._expansions = self._written = 0

    def expand(self, source: str) -> str:
        """The source without comments and definitions, and with each macro written out."""
        source = re.sub(r"(\\.)|%.*", lambda match: match[1] or "", source)
        source = re.sub(r"\\l?eqno\s*\([^()]{1,20}\)", "", source)
        kept, position = [], 0
        while found := _DEFINITION.search(source, position):
            kept.append(source[position : found.start()])
            body, position = argument(source, found.end())
            count = int(found["count"] or len(found["slots"] or "") // 2)
            body = rf"\operatorname{{{body}}}" if found["operator"] else body
            self._bodies[found["name"] or found["plain"]] = count, body
        source = "".join([*kept, source[position:]])
        return self._expanded(source, 0) if self._bodies else source

    def _expanded(self, source: str, depth: int) -> str:
        pieces, position = [], 0
        while found := _COMMAND.search(source, position):
            if found[0] not in self._bodies:
                pieces.append(source[position : found.end()])
                position = found.end()
                continue
            pieces.append(source[position : found.start()])
            count, body = self._bodies[found[0]]
            position, parts = found.end(), re.split(r"#([1-9])", body)
            arguments = {}
            for slot in range(1, count + 1):
                arguments[str(slot)], position = argument(source, position)
            parts[1::2] = [arguments.get(slot, "") for slot in parts[1::2]]
            self._expansions += 1
            self._written += sum(map(len, parts))
            if depth > 60 or self._expansions > _MAX_EXPANSIONS or self._written > MAX_LENGTH:
                raise TooLargeError(f"the macro {quote(found[0])} expands too far, or without end")
            pieces.append(self._expanded(" ".join(parts), depth + 1) + " ")
        return "".join([*pieces, source[position:]])


def mathematics(source: str) -> list[tuple[str, bool]]:
    """The stretches of mathematics, each with whether it stood between delimiters.

    Where there are delimiters, the sentences around them are left out, but for a "where".
    """
    stretches: list[tuple[str, bool]] = []
    start, depth, inside = 0, 0, False
    for found in _DELIMITER.finditer(source):
        depth += {"{": 1, "}": -1}.get(found[0], 0)
        if found.lastgroup and not depth:
            stretches.append((source[start : found.start()], inside))
            inside = not inside if found["dollar"] else bool(found["open"])
            start = found.end()
    if not stretches:
        return [(source, False)]
    return _without_prose([*stretches, (source[start:], inside)])


def _check_words(stretches: list[tuple[str, bool]], k: int, related: bool) -> None:
    """Refuse a sentence that is part of the claim, and so cannot be left out."""
    words = " ".join(stretches[k][0].split())
    follows, precedes = k > 0, k + 1 < len(stretches)
    changes = (follows and _CHANGES_LAST.search(words)) or (
        precedes and _CHANGES_NEXT.search(words)
    )
    if not related:  # no equation states the claim, so the sentence does
        plain = re.search(rf"^\W*$|\b(?:{_LINKING}|{_FILLER}|where|with)\W*$", words, re.IGNORECASE)
        changes = changes or re.search(rf"\b{_CHANGING}\b", words, re.IGNORECASE)
        unread = follows and precedes and not plain and re.search(r"[^\W\d]{2}", words)
    else:
        links = re.fullmatch(rf"\W*(?:{_FILLER} )*{_LINKING}(?: {_LINKING}| {_FILLER})*\W*", words)
        unread = links if follows and precedes and _is_mention(stretches, k + 1) else None
    if changes or unread:
        raise SymreproError(
            f"the words {quote(words)} are part of the claim, and words are not read. "
            "Write it as an equation."
        )


def _is_mention(stretches: list[tuple[str, bool]], k: int) -> bool:
    """Whether a stretch is neither a relation nor the name of a root."""
    after = stretches[k + 1][0] if k + 1 < len(stretches) else ""
    return not _RELATION.search(stretches[k][0]) and not _ROOT.search(after)


def _without_prose(stretches: list[tuple[str, bool]]) -> list[tuple[str, bool]]:
    """Drop the sentences; and, if there are equations, the mere names that they mention."""
    related = any(_RELATION.search(text) for text, _ in stretches)
    prose = ["" if delimited or _RELATION.search(text) else text for text, delimited in stretches]
    kept = []
    for k, (text, delimited) in enumerate(stretches):
        if prose[k] and (not _ROOT.search(text) or re.search("square|cube", text)):
            _check_words(stretches, k, related)
        around = " ".join(prose[max(k - 1, 0) : k + 2])
        if delimited:
            mentioned = related and re.search(r"\w\w", around) and not _ROOT.search(around)
            if _RELATION.search(text) or not mentioned:
                kept.append((text, True))
        elif not prose[k]:
            kept.append((text, False))
        elif (
            re.search(r"[+*/^]|\\[dt]?frac|\\sqrt|^\s*(-|\d+)\s*$", text) and len(text.split()) < 4
        ):
            raise SymreproError(f"{quote(text.strip())} stands outside the mathematics")
        elif root := _ROOT.search(text):
            kept.append((rf"\text{{{root[0].strip()}}}", True))
        elif re.search(r"\b([Ww]here|with)\b", text):
            kept.append((r"\text{where}\quad", True))
    return kept
