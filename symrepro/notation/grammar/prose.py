"""Part the mathematics of a manuscript from the sentences around it.

English is not understood. Words are passed over only where they cannot change what is claimed, and
a few plain ones say what the next equation is for. Any other use of words is refused.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from symrepro.errors import SymreproError, quote


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


_DISPLAYS = "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|math|dmath"
_DELIMITER = re.compile(
    rf"(?P<open>\\begin\s*\{{(?:{_DISPLAYS})\*?\}}(?:(?<=at\}})\{{\d+\}}|(?<=at\*\}})\{{\d+\}})?"
    rf"|\\[\[(])|(?P<close>\\end\s*\{{(?:{_DISPLAYS})\*?\}}|\\[\])])|(?P<dollar>\$\$?)|\\.|[{{}}]",
    re.DOTALL,
)
_RELATION = re.compile(
    r"[=<>≤≥]\s*\S|\\(?:[lgn]eq?|[lg]eqslant|in|equiv|coloneqq|approx)(?![A-Za-z])"
)
_ROOT = re.compile(r"is the (\w+ ){1,3}(root|solution)( of)?|^\s*of\s*$")
_MARKUP = re.compile(
    r"\\(?:cite\w*|\w*ref|label|begin|end|url|(?:sub)*section)\*?(?:\[[^\]]{0,80}\])?\{[^{}]*\}"
    r"|\\(?:noindent|item|par|emph|text(?:it|bf))(?![A-Za-z])|[~{}]|\\[\\ ]"
    r"|\*\*|(?<!\S)\*(?=[A-Za-z]{2})|(?<=[a-z]{2})\*(?![\w(])"
    r"|(?m:^ *[#*+-]+ (?=[A-Z]))|\[@[^\]]{0,80}\]"
)
_ARITHMETIC = re.compile(
    r"(?<![A-Za-z]{2})[+/]|[+/](?![A-Za-z]{2}|[ .,])|[*^]|\\(?:[dt]?frac|sqrt|times|cdot)"
)
_SENTENCE_END = re.compile(r"(?<!i\.e)(?<!e\.g)(?<!Eq)(?<!eq)(?<! al)[.!?](?:\s|$)")
_MAX_WORDS = 400  # characters on either side of a formula that may bear on it

# Words that change the value of the formula beside them.
_CHANGING = (
    r"(?:twice|thrice|double|triple|half|halved|doubled|times|plus|minus|squared|cubed|not|never"
    r"|(?:divided|multiplied|scaled|reduced|increased) by|raised to|proportional to|exceeds"
    r"|(?:less|more|greater|smaller|larger) than|at (?:most|least)|approximately|roughly|differs"
    r"|(?:square|cube|root|inverse|reciprocal|negative|logarithm|third|quarter|multiple) of"
    r"|false|wrong|incorrect|up to a)"
)
_LINKING = r"(?:is|equals|equal to|given by|becomes|reads|gives|(?:reduces|simplifies) to|as|be|or)"
_FILLER = r"(?:and|so|hence|thus|then|therefore|which|this|that|it|also|now|simply|just|the|of|to)"
_CHANGES = _pattern(rf"\b{_CHANGING}\b")
_CHANGES_LAST = _pattern(
    rf"^[\s,(]*(?:(?:is|all|but)\s+)?(?:{_CHANGING}|over|less|per$|and \d)\b"
    r"|^[\s,(]*(?:(?:and|then|which|must|is|be|to)\s+)+"
    r"(?:doubled|halved|squared|cubed|multiplied|divided|scaled|false|wrong|incorrect)\b"
)
_CHANGES_NEXT = _pattern(rf"\b{_CHANGING}(?: (?:{_FILLER}|true|equal|by))*[\s:]*$")
_OPERATES = _pattern(r"\b(?:add(?:ed|ing)?|subtract\w*|multipl[iy]\w*|divid\w*|factor of)\b")
_ONLY_LINKS = _pattern(rf"\W*(?:{_FILLER},? )*{_LINKING}(?: {_LINKING}| {_FILLER})*\W*")
_ENDS_PLAINLY = _pattern(rf"^\W*$|\b(?:{_LINKING}|{_FILLER}|where|with)\W*$")
_ENDS_IN_LINK = _pattern(rf"\b(?:{_LINKING}|obtain|get|find|yields)(?: {_FILLER})*\W*$")

# Words that give the last formula in another form.
_RESTATES = _pattern(
    rf"\W*(?:(?:{_FILLER}|{_LINKING}|can|may|we|in|turn|after simplif\w+|more|compactly|explicitly"
    r"|equivalent(?:ly)?|(?:re)?written|expressed|i\.e\.|namely|other words|same)\b\W*)+"
)

# Words that make the next equation a condition, and words that put that in doubt.
_CONDITION = r"(?:if|when|whenever|for|provided|assuming|given)(?: that)?"
_PLAIN = _pattern(
    rf"\b(?:{_CONDITION}|with|here|let(?:ting)?|set(?:ting)?|tak(?:e|ing)|put(?:ting)?|since"
    r"|because|fix(?:ing)?|using|substituting|subject to|as long as|in the (?:\w+ )?case(?: of)?"
    r"|at the (?:[\w-]+ ){0,2}(?:equilibrium|DFE|state))"
    r"\W*$|\b(?:where|assum(?:e|ed|ing|ption)|suppos(?:e|ing))\b"
)
_OPENS_WITH_CONDITION = _pattern(rf"(?:{_CONDITION}|with|in the (?:\w+ )?case)\b")
_DECLARES = _pattern(r"\b(?:assum|suppos|let|set|tak|put|fix|since|because|at the)")
_ENDS_CONDITION = _pattern(
    rf"[ ,;)]*(?:(?:holds|{_FILLER}|where|with|{_CONDITION})\b[ ,]*)*|.*\bwhere\b.*"
)
_DOUBT = _pattern(
    r"\b(?:unless|except\w*|excluding|even|otherwise|(?:al)?though|whereas|whether|however|but"
    r"|not|never|cannot|fails?|breaks?|invalid|false|wrong|compared?|contrast|instead|rather"
    r"|general(?:ly)?|without|also|including|example|instance|relax\w*|drop\w*)\b|n't|^\W*or\b"
)
_DOUBT_AFTER = _pattern(
    r"\b(?:fails?|invalid|false|wrong|excluded|as well|too|(?:is|does|do|need) not|or not"
    r"|otherwise|else(?:where)?|other (?:values|cases)|in general)\b"
)

# Words that describe a part of a formula, and words for the result itself.
_DESCRIBES = _pattern(
    r"\W*(?:is|are|denotes?|represents?|gives|counts|measures|describes|accounts|being|stands"
    r"|corresponds|can be interpreted)\b"
)
_NOUN = _pattern(
    r"\b(?:rate|probability|chance|fraction|proportion|period|time|duration|mean|average"
    r"|life ?(?:time|span)|expectancy)(?: of)?(?: is)?[ ,(]*$"
)
_RESULT = _pattern(r"\b(?:reproducti\w+ (?:number|ratio|rate)|growth rate|R_?0|spectral radius)")
_CONCLUDES = _pattern(r"\W*(?:and )?(?:so|thus|hence|therefore)\W*")
_SAME = _pattern(r"\b(?:same|equal|equivalent|result|answer|value|form|formula|also|it)\b")
_RESULT_NAME = re.compile(r"\W*(?:\\math\w+\W*)?(?:R|\\Re)\W*_?\W*[0oc]\W*")

# A sentence on what happens above or below the threshold claims nothing about the formula.
_THRESHOLD = re.compile(r"\s*(?:[<>=≤≥]|\\[lg]eq?(?:slant)?)\s*1[\s.,]*$")
_BEFORE_THRESHOLD = _pattern(
    r"\b(?:if|iff|when|whenever|for|provided|unless|condition|threshold)\b"
)

_SCRIPT = re.compile(r"[_^]\s*(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|\S)")
_DRESS = re.compile(
    r"\\(?:math\w+|text\w*|bold\w+|bm|(?:wide)?(?:hat|tilde)|bar|overline|dot|left|right|[lc]?dots"
    r"|[,;! ])|[{}']|\(\w\)"
)


class Stretch(NamedTuple):
    """A run of the source, and whether it stood between delimiters, and on a line of its own.

    For mathematics, `words` are those before it, and `lead` is what they make of it:

    ======= =================================================================================
    where   it supports the claim, and so does all that follows
    if      it is a condition of the formula just before it
    given   it is a condition of what follows; or of the whole claim, if nothing follows
    and     it is whatever the last one was
    so      it is stated, not supposed
    unless  the words cast doubt on it, or set it against what came before
    ======= =================================================================================
    """

    text: str
    delimited: bool
    displayed: bool = False
    lead: str = ""
    words: str = ""


def unread(words: str) -> SymreproError:
    """The error for words that cannot be left out."""
    return SymreproError(
        f"the words {quote(words)} are part of the claim, and words are not read. "
        "Write it as an equation."
    )


def is_remark(words: str) -> bool:
    """Whether words inside a formula can be left out: they neither compute nor deny."""
    if not all(map(_is_name, re.findall(r"\$([^$]*)\$", re.sub(r"\$\{[^$]*\}\$", "", words)))):
        return False
    if re.match(r"\([A-Za-z]{3,} ", words):  # a label, in which a stage may be called "half"
        return not (_CHANGES_LAST.match(words) or re.search(r"=|\\[dt]?frac", words))
    computes = "=" in words or _CHANGES.search(words) or _ARITHMETIC.search(words)
    return not (computes or _DOUBT_AFTER.search(words))


def is_gloss(words: str, subject: str) -> bool:
    """Whether words only say what something is. A `subject` that is no equation must be a name."""
    is_result = bool(subject and (_RESULT.search(words) or _SAME.search(words)))
    is_part = _is_name(subject) or not is_result
    return is_part and is_remark(words) and not (_OPERATES.search(words) or casts_doubt(words))


def casts_doubt(words: str) -> bool:
    """Whether words keep the equation after them from being a plain condition."""
    return bool(_DOUBT.search(words))


def mathematics(source: str, left_out: list[str]) -> list[Stretch]:
    """The stretches of mathematics. The sentences around them are added to `left_out`."""
    stretches: list[Stretch] = []
    start, depth, inside, displayed = 0, 0, False, False
    for found in _DELIMITER.finditer(source):
        depth += {"{": 1, "}": -1}.get(found[0], 0)
        if found.lastgroup and not depth:
            stretches.append(Stretch(source[start : found.start()], inside, displayed))
            inside = not inside if found["dollar"] else bool(found["open"])
            start, displayed = found.end(), found[0] not in ("$", r"\(")
    if not stretches:
        return [Stretch(source, False)]
    return _Passage([*stretches, Stretch(source[start:], inside, displayed)], left_out).kept()


def _is_name(text: str) -> bool:
    """Whether mathematics only names things: a letter, a list of them, a point, or F V^-1."""
    bare = _DRESS.sub(" ", _SCRIPT.sub(" ", text)).strip(" .,;\n")
    if re.fullmatch(r"(?:\\rho|\\det|[-A-Z()\s])+", bare) and ("-1" in text or r"\rho" in text):
        return True
    if re.fullmatch(r"\([^()]*,[^()]*\)", bare) or re.search(r"\\(?:to|rightarrow)\b", bare):
        return True
    return all(
        re.fullmatch(r"\s*(?:\\\w+|[a-z]?[^\Wa-z]*|[\d.]+|\w{3,})\s*", item)
        for item in bare.split(",")
    )


class _Passage:
    """Stretches of mathematics and of words in turn."""

    def __init__(self, stretches: list[Stretch], left_out: list[str]) -> None:
        self._stretches, self._left_out = stretches, left_out
        self._relations = [bool(_RELATION.search(stretch.text)) for stretch in stretches]
        self._prose = [
            "" if stretch.delimited or related else " ".join(_MARKUP.sub(" ", stretch.text).split())
            for stretch, related in zip(stretches, self._relations, strict=True)
        ]
        self._thresholds = {k for k in range(len(stretches)) if self._is_threshold(k)}
        for k in self._thresholds:
            self._relations[k] = False
        self._has_relation = any(self._relations)
        self._kept: list[Stretch] = []
        self._passed = ""  # the words and names since the last stretch that was kept

    def kept(self) -> list[Stretch]:
        """The stretches that are part of the claim."""
        for k, stretch in enumerate(self._stretches):
            if self._prose[k]:
                self._pass_words(k)
            elif k in self._thresholds:
                self._passed += f" ${stretch.text.strip()}$"
            elif self._relations[k] or (stretch.delimited and not self._is_in_sentence(k)):
                self._keep(k, stretch)
            elif stretch.delimited:
                self._take_mention(k)
        self._note_passed()
        return self._kept

    def _words(self, k: int) -> str:
        return self._prose[k] if 0 <= k < len(self._prose) else ""

    def _is_threshold(self, k: int) -> bool:
        """Whether a stretch is the R_0 < 1 of "it dies out if R_0 < 1"."""
        text = self._stretches[k].text
        found = self._stretches[k].delimited and len(text) < 60 and _THRESHOLD.search(text)
        if not found or not _RESULT_NAME.fullmatch(text[: found.start()]):
            return False
        return bool(_BEFORE_THRESHOLD.search(self._words(k - 1)[-24:]))

    def _is_in_sentence(self, k: int) -> bool:
        """Whether a formula that is no relation stands among words, in a passage of relations."""
        around = f"{self._words(k - 1)} {self._words(k + 1)}"
        if _ROOT.search(self._words(k - 1)) or _ROOT.search(self._words(k + 1)):
            return False
        return self._has_relation and bool(re.search(r"\w\w|i\.e", around + self._passed[-200:]))

    def _sentence_before(self) -> str:
        return _SENTENCE_END.split(self._passed[-_MAX_WORDS:])[-1]

    def _sentence_after(self, k: int) -> str:
        if self._stretches[k].text.rstrip().endswith("."):
            return ""
        return _SENTENCE_END.split(self._words(k + 1)[:_MAX_WORDS])[0]

    def _note_passed(self) -> None:
        words = self._passed.strip(" ,.;:")
        if re.search(r"\w", words) and not re.fullmatch(
            rf"{_FILLER}|where|with|let|{_CONDITION}", words.lower()
        ):
            self._left_out.append(words)
        self._passed = ""

    def _keep(self, k: int, stretch: Stretch) -> None:
        words = self._sentence_before().strip()
        if re.search(r"\b(?:[Ww]here|with)\b", self._passed):
            self._kept.append(Stretch("", True, lead="where"))
        lead, text = self._lead(k, words), stretch.text
        above = _THRESHOLD.search(text[-20:]) if _BEFORE_THRESHOLD.search(words[-24:]) else None
        if above and "=" not in above[0] and _RESULT_NAME.fullmatch(text.partition("=")[0][:40]):
            lead, text = "so", text.removesuffix(above[0])  # it spreads if R_0 = a/b > 1
            self._passed += f" ... {above[0].strip()}"
        self._kept.append(stretch._replace(text=text, lead=lead, words=words))
        self._note_passed()

    def _goes_on_to_relation(self, k: int) -> bool:
        """Whether a relation follows in the same sentence."""
        for i in range(k, min(k + 12, len(self._prose) - 1)):
            text = self._stretches[i].text
            if _SENTENCE_END.search(self._prose[i]) or (i == k and text.rstrip().endswith(".")):
                return False
            if self._relations[i + 1]:
                return True
        return False

    def _lead(self, k: int, words: str) -> str:
        """What the words of its sentence make of a relation. See `Stretch`."""
        after, is_equation = self._sentence_after(k), "=" in self._stretches[k].text
        clause = re.split(r"\bwhere\b" if is_equation else r"\bwhere\b|, |\band\b", words)[-1]
        is_listed = bool(re.search(r"(?:\band|,)$", words)) and words == self._passed.strip()
        is_listed = (
            is_listed and bool(self._kept) and (len(words) < 6 or bool(_DESCRIBES.match(words)))
        )
        if (casts_doubt(clause) and not is_listed) or _DOUBT_AFTER.search(after):
            return "unless"
        if not re.search(r"\w", words):
            return "so" if re.search(r"\w", self._passed) else ""
        goes_on = self._goes_on_to_relation(k)
        if self._kept and re.fullmatch(rf"[ ,(]*(?:only )?{_CONDITION}", self._passed.strip()):
            return "if" if goes_on or _ENDS_CONDITION.fullmatch(after) else "so"
        if goes_on and _OPENS_WITH_CONDITION.match(words) and "where" not in words:
            return "given"
        if not _PLAIN.search(words):
            return "and" if is_listed else "so"
        if re.search(r"\b(?:where|with|here)\b", words.lower()):
            return "where"
        closes = words == self._passed.strip() and _ENDS_CONDITION.fullmatch(after)
        return "given" if goes_on or closes or _DECLARES.search(words) else "so"

    def _pass_words(self, k: int) -> None:
        """Pass over words, unless they are part of the claim."""
        words = self._prose[k]
        root = _ROOT.search(words)
        if _ARITHMETIC.search(words) or re.fullmatch(r"-|\d+", words):
            raise SymreproError(f"{quote(words)} stands outside the mathematics")
        if not root or re.search("square|cube", words):
            self._check_words(k)
        if root:
            self._kept.append(Stretch(rf"\text{{{root[0].strip()}}}", True))
        else:
            self._passed += words if words[0] in ",.;:" else f" {words}"

    def _check_words(self, k: int) -> None:
        words = self._prose[k]
        start, end = words[:_MAX_WORDS], words[-_MAX_WORDS:]
        follows, precedes = k > 0, k + 1 < len(self._prose)
        after_formula = follows and (self._relations[k - 1] or not self._has_relation)
        if after_formula and _CHANGES_LAST.search(start):
            raise unread(words)
        if precedes and _CHANGES_NEXT.search(end) and not self._is_glossed(k):
            raise unread(words)
        if not self._has_relation:  # no equation states the claim, so the sentence does
            between = follows and precedes and re.search(r"[^\W\d]{2}", words)
            if _CHANGES.search(words) or (between and not _ENDS_PLAINLY.search(end)):
                raise unread(words)
        elif follows and self._is_result(k - 1) and _CHANGES_LAST.search(start):
            raise unread(words)

    def _is_result(self, k: int) -> bool:
        return k >= 0 and bool(_RESULT_NAME.fullmatch(self._stretches[k].text[:40]))

    def _is_glossed(self, k: int) -> bool:
        """Whether words only stand between two names, as in "$a$ is the inverse of $b$"."""
        if not (k and self._has_relation) or self._is_result(k - 1):
            return False
        return all(
            not self._relations[i] and _is_name(self._stretches[i].text) for i in (k - 1, k + 1)
        )

    def _take_mention(self, k: int) -> None:
        """A formula in a sentence is a name, a description of a part, or a step. Else refuse."""
        stretch, before, after = (
            self._stretches[k],
            self._sentence_before(),
            self._sentence_after(k),
        )
        last_words = self._words(k - 1)[-_MAX_WORDS:]
        is_name = _is_name(stretch.text[:2_000]) and not stretch.displayed
        follows_formula = bool(self._kept) and before == self._passed
        follows_formula = follows_formula and not self._kept[-1].text.rstrip().endswith(".")
        about_result = self._is_result(k - 2) or bool(_RESULT.search(before))
        if self._kept and len(self._passed) < 80 and _RESTATES.fullmatch(self._passed):
            is_plain = stretch.displayed or re.search(r"equivalent|i\.e|that is", before.lower())
            if is_plain and self._kept[-1].lead not in ("where", "if", "and"):
                return self._keep(k, stretch._replace(text=f"= {stretch.text}"))
            if _ENDS_IN_LINK.search(before) or is_plain:
                raise unread(before.strip())
        if _ENDS_IN_LINK.search(last_words) and not is_name:
            if "matrix}" in stretch.text and re.search(r"next.generation matrix", before):
                return self._keep(k, stretch._replace(text=rf"\text{{NGM}} = {stretch.text}"))
            if about_result and (stretch.displayed or not self._kept):
                return self._keep(k, stretch)
        if is_name:
            is_linked = self._is_result(k - 2) and _ONLY_LINKS.fullmatch(last_words)
            operates = follows_formula and _OPERATES.search(before) and not any(self._relations[k:])
            if is_linked or (operates and "where" not in before):
                raise unread(last_words)
        else:
            is_subject = _DESCRIBES.match(after) and len(after.split()) > 2
            is_part = is_subject and not (_RESULT.search(after) or _SAME.search(after[:24]))
            is_part = is_part or (_NOUN.search(last_words) and not _RESULT.search(last_words[-24:]))
            is_part = is_part and not (is_subject and _CONCLUDES.fullmatch(before))
            prepares = not (follows_formula or about_result) and self._goes_on_to_relation(k)
            if stretch.displayed or not (is_part or prepares) or self._describes_result(k):
                raise SymreproError(
                    f"{quote(' '.join(stretch.text.split()))} would go unchecked, since words are "
                    "not read. Write it as an equation, or leave it out."
                )
        self._passed += f" ${stretch.text.strip()}$"
        return None

    def _describes_result(self, k: int) -> bool:
        """Whether a sentence runs from this formula to the result's name: "$x$ is just $R_0$"."""
        same_sentence = self._sentence_after(k) == self._words(k + 1)
        return same_sentence and k + 2 < len(self._prose) and self._is_result(k + 2)
