"""Random chains and fans, joined to random fixed stages; and their spectral radii from NumPy.

The matrices are built here from the entries' text, and not by the package.
"""

import itertools
import math
import random
import re
from typing import NamedTuple

import numpy as np

import symrepro as sr


class Drawn(NamedTuple):
    ranges: dict
    tables: dict
    continuous: bool

    def model(self):
        return sr.IndexedLifeCycle(self.ranges, **self.tables)


class _Maker:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.continuous = self.random.random() < 0.5
        self.ranges, self.tables, self.count = {}, {}, itertools.count()

    def index(self, first, last):
        """A new index with a random offset; and the text of a member from `first` to `last`."""
        name, offset = f"i{len(self.ranges)}", self.random.choice([0, 0, 1])
        self.ranges[name] = (f"{first} - {offset}", f"{last} - {offset}")
        return f"{name} + {offset}"

    def rate(self, member):
        name = f"p{next(self.count)}x"
        forms = [name, name, "0.125"]
        if member:
            forms += [f"{name}[{member}]"] * 3 + [
                f"{name}[{member} + 1]*c",
                f"{name}^({member} + 1)",
            ]
        return self.random.choice(forms)

    def add(self, source, target, member="", birth=None, rate=None):
        birth = self.random.random() < 0.4 if birth is None else birth
        kind = "fecundity" if birth else "survival"
        if self.continuous:
            kind = "births" if birth else self.random.choice(["transitions"] * 3 + ["production"])
            if not birth and source.partition("[")[0] == target.partition("[")[0]:
                kind = "transitions"
        if not (self.continuous and source == target and not birth):
            table = self.tables.setdefault(kind, {})
            table.setdefault(f"{source} -> {target}", []).append(rate or self.rate(member))

    def stay(self, stage, member=""):
        if self.continuous:
            self.tables.setdefault("losses", {})[stage] = f"1 + {self.rate(member)}"
        elif self.random.random() < 0.5:
            self.add(stage, stage, member, birth=False)

    def chain(self, name, size):
        """Returns its entrance, and what gives one of its exits."""
        first = self.random.choice([0, 1, 1, 2])
        last = f"{size} + {first - 1 + self.random.choice([0, 0, 1])}"
        cuts = [first, last]
        if self.random.random() < 0.3:
            cuts = [first, last, f"{last} + {self.random.choice(['n - 1', '1', 'm'])}"]
        for low, high in itertools.pairwise(cuts):
            i = self.index(low, f"{high} - 1")
            self.add(f"{name}[{i}]", f"{name}[{i} + 1]", i, birth=False)
        k = self.index(first, cuts[-1])
        self.stay(f"{name}[{k}]", k)
        for end in (first, cuts[-1]):
            if self.random.random() < 0.25:
                self.stay(f"{name}[{end}]")

        def leave():
            low, high = sorted(self.random.choices(range(len(cuts)), k=2))
            if low == high:
                return f"{name}[{cuts[low]}]", str(cuts[low])
            k = self.index(f"{cuts[low]} + {self.random.choice([0, 0, 1])}", cuts[high])
            return f"{name}[{k}]", k

        return lambda: (f"{name}[{first}]", ""), leave

    def fan(self, name, size):
        first = self.random.choice([0, 1, 1])
        last = f"{size} + {first - self.random.choice([1, 1, 2])}"
        i = self.index(first, last)
        families = [f"{name}{letter}" for letter in "abc"[: self.random.randint(1, 3)]]
        for source, target in itertools.pairwise(families):
            self.add(f"{source}[{i}]", f"{target}[{i}]", i)
        for family in families:
            self.stay(f"{family}[{i}]", i)
        if self.random.random() < 0.3:
            self.add(f"{families[-1]}[{i}]", f"{families[0]}[{i}]", i)

        def end(family):
            j = self.index(first, last)
            return f"{family}[{j}]", j

        return lambda: end(families[0]), lambda: end(self.random.choice(families))

    def drawn(self):
        kinds = self.random.choices([self.chain, self.fan], k=self.random.randint(1, 2))
        parts = [kind("XY"[k], self.random.choice("mn")) for k, kind in enumerate(kinds)]
        for stage in "UV"[: self.random.randint(0, 2)]:
            self.stay(stage)
            parts.append((lambda stage=stage: (stage, ""),) * 2)
        self.random.shuffle(parts)
        joins = list(itertools.pairwise([*parts, parts[0]]))
        joins += [self.random.choices(parts, k=2) for _ in range(self.random.randint(0, 2))]
        for k, ((_, leave), (enter, _)) in enumerate(joins):
            (source, i), (target, j) = leave(), enter()
            rate = f"{self.rate(i)}*{self.rate(j)}"
            self.add(source, target, birth=True if k == 0 else None, rate=rate)
        return Drawn(self.ranges, self.tables, self.continuous)


def random_model(seed):
    return _Maker(seed).drawn()


class _Members:
    def __init__(self, name, used):
        self.name, self.used = name, used

    def __getitem__(self, index):
        return self.used.setdefault(f"{self.name}_{index}", _value(f"{self.name}_{index}"))


def _value(name):
    return round(random.Random(name).uniform(0.02, 0.2), 3)


def _computed(text, names):
    return eval(text.replace("^", "**"), {}, names)  # noqa: S307 (the text is this file's own)


def radii(drawn, sizes):
    """Values for the parameters, and R0 and the growth rate at them. R0 is None if it diverges."""
    used, rows, stages = {}, [], {}
    spans = {i: [_computed(end, sizes) for end in ends] for i, ends in drawn.ranges.items()}
    for kind, table in drawn.tables.items():
        for key, rates in table.items():
            rate = " + ".join(rates) if isinstance(rates, list) else rates
            names = {n: _Members(n, used) for n in re.findall(r"(\w+)\[", rate)}
            for name in re.findall(r"\b(p\d+x|c)\b(?!\[)", rate):
                names[name] = used[name] = _value(name)
            own = [i for i in spans if re.search(rf"\b{i}\b", key)]
            for end in key.split(" -> "):
                if not any(i in end for i in own):
                    stages.setdefault(_stage(end, sizes), len(stages))
            for values in itertools.product(*(range(spans[i][0], spans[i][1] + 1) for i in own)):
                known = {**sizes, **dict(zip(own, values, strict=True))}
                ends = [stages.setdefault(_stage(e, known), len(stages)) for e in key.split(" -> ")]
                if kind != "transitions" or ends[0] != ends[1]:
                    rows.append((kind, ends[0], ends[-1], _computed(rate, names | known)))
    births, rest = np.zeros((2, len(stages), len(stages)))
    for kind, source, target, rate in rows:
        if kind != "losses":
            (births if kind in ("fecundity", "births") else rest)[target, source] += rate
        if kind in ("losses", "transitions"):
            rest[source, source] -= rate
    if not stages:
        return used, 0.0, -math.inf
    leaving = -rest if drawn.continuous else np.eye(len(stages)) - rest
    r0 = None
    if np.linalg.eigvals(leaving).real.min() > 1e-6:
        r0 = max(abs(np.linalg.eigvals(births @ np.linalg.inv(leaving))))
    return used, r0, np.linalg.eigvals(births + rest).real.max()


def _stage(text, known):
    name, _, index = text.partition("[")
    return (name, _computed(index[:-1], known)) if index else name
