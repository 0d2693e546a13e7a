"""Match a name as an author spells it, such as s_{3,2}, to a known one, such as s32."""

from __future__ import annotations

import re
import unicodedata
from typing import Generic, NamedTuple, TypeVar

from symrepro.errors import SymreproError, listing, quote
from symrepro.notation.names import GREEK

Meaning = TypeVar("Meaning")

#: How loosely two names may match: as typed; part for part; with the subscript run into the head;
#: with the superscript run in too, and varphi as phi; and in any style of letter.
VERBATIM, SAME_PARTS, RUN_TOGETHER, ANY_PLACE, ANY_STYLE = range(1, 6)

_WORDS = str.maketrans(GREEK | {"*": "star", "'": "prime", "\u0302": "hat", "\u0304": "bar"})


def _plain(text: str) -> str:
    """Letters and digits alone, with Greek letters and marks spelled out."""
    return re.sub(
        r"[\W_]", "", unicodedata.normalize("NFKD", text.translate(_WORDS)).translate(_WORDS)
    )


class Spelling(NamedTuple):
    """A name in its parts. `typed` is the whole of it, if it came as plain text."""

    head: str
    subscript: tuple[str, ...] = ()
    superscript: tuple[str, ...] = ()
    accent: str = ""
    style: str = ""
    typed: str = ""

    @classmethod
    def of(cls, name: str) -> Spelling:
        """The parts of a name in plain text: digits and _ lower, and __ raises."""
        lower, upper = [*re.split(r"__|\^", name, maxsplit=1), ""][:2]
        head, *subscript = re.split(r"[_,\[]", lower)
        if split := re.fullmatch(r"([^\W\d]+)([0-9]+)", head):
            head, subscript = split[1], [split[2], *subscript]
        superscript = filter(None, map(_plain, re.split("[_,]", upper)))
        return cls(
            head, tuple(filter(None, map(_plain, subscript))), tuple(superscript), typed=name
        )

    def __str__(self) -> str:
        if self.typed:
            return self.typed
        joined = len(self.subscript) == 1 and self.subscript[0].isdigit()
        lower = self.head + ("" if joined or not self.subscript else "_") + "_".join(self.subscript)
        if self.accent:
            lower += f"_{self.accent}"
        return f"{lower}__{'_'.join(self.superscript)}" if self.superscript else lower

    @property
    def scripts(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The indices of the subscript and of the superscript."""
        return self.subscript, self.superscript

    def keys(self) -> list[object]:
        """What it is compared by, from the strictest to the loosest."""
        head = _plain(self.head)
        subscript, superscript = (_plain("".join(indices)) for indices in self.scripts)
        script = self.style == "script"
        bare = re.sub(r"var(?=epsilon|phi|theta|rho|sigma)", "", head + subscript)
        return [
            self.typed or self[:5],
            (head, self.subscript, self.superscript, self.accent, script),
            (head + subscript + self.accent, superscript, script),
            (bare + self.accent + superscript, script),
            head + self.accent + subscript + superscript,
        ]


class Names(Generic[Meaning]):
    """What each known name means."""

    def __init__(self) -> None:
        self._levels: list[dict[object, dict[str, Meaning]]] = [{} for _ in range(ANY_STYLE)]

    def add(self, spelling: Spelling, meaning: Meaning, name: str = "") -> None:
        """Know one more spelling. Spellings of one `name` never count as rivals."""
        for level, key in zip(self._levels, spelling.keys(), strict=True):
            level.setdefault(key, {}).setdefault(name or repr(spelling), meaning)

    def find(self, spelling: Spelling, levels: int = ANY_STYLE) -> Meaning | None:
        """The meaning of the nearest name, by so many of the `Spelling.keys`."""
        if exact := self._levels[0].get(spelling.typed or spelling[:5]):
            return next(iter(exact.values()))
        for level, key in zip(self._levels[:levels], spelling.keys(), strict=False):
            found = level.get(key, {})
            if len(found) > 1:
                rivals = listing(map(str, found.values()))
                raise SymreproError(f"{quote(spelling)} may stand for {rivals}; write it as one")
            if found:
                return next(iter(found.values()))
        return None
