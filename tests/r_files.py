"""Small databases in R's serialization, made without R, and the place of the real ones."""

import struct
from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).parent.parent.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")

NA = float("nan")
ZERO = [[0, 0], [0, 0]]
U = [[0, 0], [0.5, 0.5]]


def births(number):
    return [[0, number], [0, 0]]


#: MatrixID, species, MatrixSplit, stages, then A, U, F and C. Where A is None it is U + F + C.
MODELS = [
    (11, "Poa annua", "Divided", ["seed", "plänt"], None, [[0, 0], [0.25, 0.5]], births(3), ZERO),
    (12, "Poa annua", "Divided", ["x", "x"], None, U, births(1), births(1)),
    (13, "Poa alpina", "Indivisible", ["a", None], [[0, 2], [0.5, 0]], ZERO, ZERO, ZERO),
    (14, "Abies alba", "Divided", ["a", "b"], None, [[0, 0], [NA, 0.5]], births(3), ZERO),
    (15, "=1+1", "Divided", ["a", "b"], None, [[0, 0], [0.5, 1]], births(4), ZERO),
    (16, "Carex nigra", "Divided", ["a", "b"], [[0, 9], [0.5, 0.5]], U, ZERO, ZERO),
]


def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


NULL = ints(254)


def characters(text):
    raw = (text or "").encode()
    return ints(9, -1) if text is None else ints(0x8009, len(raw)) + raw


def pairs(**cells):
    tagged = (ints(0x402, 1) + characters(tag) + value for tag, value in cells.items())
    return b"".join(tagged) + NULL


def item(kind, body, attributes):
    if not attributes:
        return ints(kind) + body
    return ints(kind | 0x200 | 0x100 * ("class" in attributes)) + body + pairs(**attributes)


def strings(texts, **attributes):
    return item(16, ints(len(texts)) + b"".join(map(characters, texts)), attributes)


def integers(numbers, **attributes):
    return item(13, ints(len(numbers), *numbers), attributes)


def reals(numbers, **attributes):
    return item(14, ints(len(numbers)) + np.array(numbers, ">f8").tobytes(), attributes)


def listed(members, **attributes):
    return item(19, ints(len(members)) + b"".join(members), attributes)


def named(**members):
    return listed(list(members.values()), names=strings(list(members)))


def altrep(name, state, kind=13):
    info = [ints(1) + characters(name), ints(1) + characters("base"), integers([kind])]
    return ints(238) + b"".join(ints(2) + cell for cell in info) + NULL + state + NULL


def rdata_file(**objects):
    return b"RDX3\nX\n" + ints(3, 0x40300, 0x30500, 5) + b"UTF-8" + pairs(**objects)


def _matrices(model):
    whole, *parts = model[4:]
    return dict(
        zip(["matA", "matU", "matF", "matC"], [whole or np.sum(parts, 0), *parts], strict=True)
    )


def database(s4=False):
    """MODELS in the list form or the S4 form, with a factor and ALTREP vectors as columns."""
    count = len(MODELS)
    splits = [1 + (model[2] == "Indivisible") for model in MODELS]
    years = ints(2) + integers([1999] * count) + integers([0])
    columns = {
        "MatrixID": altrep("compact_intseq", reals([count, 11, 1])),
        "SpeciesAccepted": strings([model[1] for model in MODELS]),
        "MatrixSplit": integers(splits, levels=strings(["Divided", "Indivisible"])),
        "Authors": altrep("wrap_string", ints(2) + strings(["Authors"] * count) + NULL, 16),
        "YearPublication": altrep("deferred_string", years, 16),
        "Journal": strings(["Journal"] * count),
    }
    classes = [named(MatrixClassAuthor=strings(model[3])) for model in MODELS]
    matrices = [
        {k: reals(np.ravel(m, "F"), dim=integers([2, 2])) for k, m in _matrices(model).items()}
        for model in MODELS
    ]
    version = named(Database=strings(["COMPADRE"]), Version=strings(["0.1"]))
    if not s4:
        mat = listed([named(**own) for own in matrices])
        return named(
            metadata=named(**columns), matrixClass=listed(classes), mat=mat, version=version
        )
    slots = [own | {"matrixClass": frame} for own, frame in zip(matrices, classes, strict=True)]
    mat = listed([item(25, b"", own) for own in slots])
    return item(25, b"", {"data": named(mat=mat, **columns), "version": version})


def flat_database():
    """MODELS as Rcompadre's cdb_flatten writes them."""
    lines = [
        "MatrixID,SpeciesAccepted,MatrixSplit,Authors,YearPublication,Journal,"
        "matA,matU,matF,matC,MatrixClassAuthor"
    ]
    for model in MODELS:
        flat = [" ".join(f"{x:g}" for x in np.ravel(m)) for m in _matrices(model).values()]
        vectors = [*flat, "||".join(stage or "NA" for stage in model[3])]
        cells = [*model[:3], "Authors", 1999, "Journal", *(f'"[{v}]"' for v in vectors)]
        lines.append(",".join(map(str, cells)).replace("nan", "NA"))
    return "\n".join(lines) + "\n"
