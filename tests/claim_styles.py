"""Random claims, printed as authors print them, with an oracle that shares nothing with the reader.

A formula is a tree of lists: [operator, left, right], a parameter's name, or a whole number.
Run the file with a range of seeds, as in `python tests/claim_styles.py 0 2000`, for a longer trial.
"""

import copy
import random
import sys
import warnings
from fractions import Fraction

import symrepro as sr

#: Each parameter, with its spellings in LaTeX and in text.
NAMES = {
    "f": (["f"], ["f"]),
    "q": (["q"], ["q"]),
    "beta": ([r"\beta"], ["beta", "β"]),
    "s2": (["s_2", "s_{2}"], ["s2", "s_2", "s₂"]),
    "s22": (["s_{22}", "s_{2,2}"], ["s22", "s_22"]),
    "S0": (["S_0", "S^0", "S(0)", "S^{0}"], ["S0", "S^0", "S(0)"]),
    "f_M0": (["f_M(0)", "f_M^0"], ["f_M0", "f_M(0)"]),
    "N_H_bar": ([r"\bar N_H", r"\overline{N}_{H}"], ["N_H_bar", "Nbar_H"]),
    "N_f_inf": ([r"N_f^{\infty}", r"N^\infty_f"], ["N_f_inf", "N_f^∞"]),
    "x_star": (["x^*", r"x^{\ast}"], ["x_star", "xstar"]),
}
TITLES = {
    "latex": ["R_0", r"\mathcal{R}_0^v", "R_0^f", "R_c", r"\mathcal R_{\mathrm{vac}}", "Q"],
    "text": ["R0", "R_0^v", "R0^f", "R_c", "Q"],
    "r": ["R0", "R.eff"],
    "python": ["R0", "R_c"],
}
_BINDS = {"+": 0, "-": 0, "*": 1, "/": 1, "^": 2}


def tree(rng, depth):
    """A formula that is positive wherever its parameters are."""
    if not depth or rng.random() < 0.2:
        return rng.choice(list(NAMES))
    operator = rng.choice("++**/^")
    right = rng.choice([2, 3]) if operator == "^" else tree(rng, depth - 1)
    return [operator, tree(rng, depth - 1), right]


def value(formula, point):
    if not isinstance(formula, list):
        return point.get(formula) or Fraction(formula)
    a, b = value(formula[1], point), value(formula[2], point)
    operator = formula[0]
    if operator in "+-":
        return a + b if operator == "+" else a - b
    return a * b if operator == "*" else a / b if operator == "/" else a ** int(b)


def printed(formula, style, rng, binds=0):
    if isinstance(formula, int):
        return str(formula)
    if isinstance(formula, str):
        spellings = {"latex": NAMES[formula][0], "text": NAMES[formula][1]}
        text = rng.choice(spellings.get(style, [formula]))
        return f"({text})" if binds > 2 and "^" in text else text
    operator, left, right = formula
    own = _BINDS[operator]
    if operator == "/" and style == "latex":
        text = rf"\frac{{{printed(left, style, rng)}}}{{{printed(right, style, rng)}}}"
    else:
        a, b = printed(left, style, rng, own + (own == 2)), printed(right, style, rng, own + 1)
        if operator == "*" and style in ("latex", "text") and not b[0].isdigit():
            is_run = style == "latex" or (a in ("f", "q") and b[:2] in ("f", "q", "f^", "q^"))
            signs = ["*"] if "/" in a else [" ", " · ", "" if is_run and a[-1] in "fq)" else " "]
            operator = rng.choice(signs)
        elif operator == "^" and style == "python":
            operator = "**"
        text = f"{a} {operator} {b}" if own == 0 else f"{a}{operator}{b}"
    if own >= binds:
        return text
    return rf"\left({text}\right)" if style == "latex" and rng.random() < 0.5 else f"({text})"


def change_one_token(pieces, rng):
    """Change one name, number or operator among these formulas, in place."""
    places, stack = [], [(pieces, key) for key in pieces]
    while stack:
        holder, key = stack.pop()
        if isinstance(holder[key], list):
            stack += [(holder[key], 1), (holder[key], 2)]
            places += [(holder[key], 0)] * (holder[key][0] != "^")
        else:
            places.append((holder, key))
    holder, key = rng.choice(places)
    old = holder[key]
    choices = [1, 2, 3] if isinstance(old, int) else list(NAMES) if old in NAMES else "+-*/"
    holder[key] = rng.choice([choice for choice in choices if choice != old])


def _matrix(rows, style):
    if style == "latex":
        return r"\begin{pmatrix} " + r" \\ ".join(map(" & ".join, rows)) + r" \end{pmatrix}"
    if style == "r":
        return f"matrix(c({', '.join(rows[i][j] for j in (0, 1) for i in (0, 1))}), nrow = 2)"
    text = "[" + ", ".join(f"[{', '.join(row)}]" for row in rows) + "]"
    return f"np.array({text})" if style == "python" else text


def _joined(lines, style, rng):
    """Pairs of a left and a right side, as a passage or a script."""
    if style != "latex":
        sign = "<-" if style == "r" else "="
        return "\n".join(f"{left} {sign} {right}" for left, right in lines)
    if rng.random() < 0.4:
        rows = r" \\ ".join(f"{left} &= {right}" for left, right in lines)
        return rf"\begin{{align}} {rows} \end{{align}}"
    words = ["We obtain", "where", "and", "Hence"]
    text = " ".join(rf"{w} \[ {a} = {b}, \]" for w, (a, b) in zip(words, lines, strict=False))
    return text + rng.choice(["", " Here $f$ is a rate.", " It dies out if $R_0 < 1$."])


def _layout(rng, style, births, move, death, loss):
    """A claim's formulas, what prints them, and what says whether they are right at a point."""
    title, leave = rng.choice(TITLES[style]), ["+", move, death]
    whole = ["/", ["*", births, move], ["*", leave, loss]]
    kind = rng.choice(["formula", "square", "parts", "matrices"])
    if kind == "matrices":
        pieces = {"b": births, "k": leave, "m": move, "g": loss}
        radius = {
            "latex": r"\rho(FV^{-1})",
            "text": "rho(F V^-1)",
            "r": "max(abs(eigen(F %*% solve(V))$values))",
            "python": "max(abs(np.linalg.eigvals(F @ np.linalg.inv(V))))",
        }[style]

        def lines(t):
            F, V = [["0", t["b"]], ["0", "0"]], [[t["k"], "0"], [f"-({t['m']})", t["g"]]]
            return [(title, radius), ("F", _matrix(F, style)), ("V", _matrix(V, style))]

        return pieces, lines, lambda v, true: abs(v["b"] * v["m"] / (v["k"] * v["g"])) == true
    if kind == "parts":
        pieces = {"a": ["/", births, loss], "b": ["/", move, leave]}

        def lines(t):
            return [(title, "R_a*R_b"), ("R_a", t["a"]), ("R_b", t["b"])]

        return pieces, lines, lambda v, true: v["a"] * v["b"] == true
    if kind == "square" and style in ("latex", "text"):
        pieces = {"x": ["^", whole, 2]}
        return pieces, lambda t: [("R_0^2", t["x"])], lambda v, true: v["x"] == true**2
    return {"x": whole}, lambda t: [(title, t["x"])], lambda v, true: v["x"] == true


def _unshared(formula):
    return [_unshared(part) for part in formula] if isinstance(formula, list) else formula


def trial(seed):
    """A model, and two claims with whether each is right: the second has one token changed."""
    rng = random.Random(seed)
    rates = [tree(rng, depth) for depth in (2, 1, 1, 1)]
    births, move, death, loss = (printed(rate, "r", rng) for rate in rates)
    idle = {f"D{i}": name for i, name in enumerate(NAMES)}  # they give the model every name
    model = sr.ContinuousLifeCycle(
        {"E -> I": move},
        {"I -> E": births},
        {"E": death, "I": loss} | idle,
        stages=["E", "I", *idle],
    )
    style = rng.choice(["latex", "latex", "text", "r", "python"])
    pieces, lines, is_right = _layout(rng, style, *rates)
    pieces = {key: _unshared(formula) for key, formula in pieces.items()}
    changed = copy.deepcopy(pieces)
    change_one_token(changed, rng)
    points = [{name: Fraction(rng.randint(1, 999), 331) for name in NAMES} for _ in range(3)]
    whole = ["/", ["*", rates[0], rates[1]], ["*", ["+", rates[1], rates[2]], rates[3]]]
    claims = []
    for formulas in (pieces, changed):
        try:
            values = [{key: value(f, point) for key, f in formulas.items()} for point in points]
            right = all(is_right(v, value(whole, p)) for v, p in zip(values, points, strict=True))
        except ZeroDivisionError:
            continue
        texts = {key: printed(formula, style, rng) for key, formula in formulas.items()}
        claims.append((_joined(lines(texts), style, rng), right))
    return model, claims


def disagreements(seeds):
    """Each claim whose verdict is not that of the numbers; and how many are right and wrong."""
    found, counts = [], {True: 0, False: 0}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sr.SymreproWarning)  # a loss may repeat a transition
        for seed in seeds:
            model, claims = trial(seed)
            for claim, right in claims:
                counts[right] += 1
                try:
                    outcome = sr.verify(model, claim).holds
                except sr.SymreproError as error:
                    outcome = str(error)
                if outcome is not right:
                    found.append((seed, claim, right, outcome))
    return found, counts


if __name__ == "__main__":
    found, counts = disagreements(range(int(sys.argv[1]), int(sys.argv[2])))
    print(
        *found,
        f"{len(found)} disagree, of {counts[True]} right and {counts[False]} wrong",
        sep="\n",
    )
