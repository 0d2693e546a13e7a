"""The arguments by which every command is told its model."""

from __future__ import annotations

import argparse
import csv
import os
import sys

from symrepro.errors import SymreproError, quote, unknown_name
from symrepro.io.examples import example_names, example_path
from symrepro.io.loading import load_with_record
from symrepro.io.tables import Options, is_pasted
from symrepro.models.copies import with_values
from symrepro.models.edges import KINDS
from symrepro.models.model import Model

_MATRICES = {
    "survival": "the survival matrix, U or S; the column is the stage of origin",
    "fecundity": "the fecundity matrix, F",
    "clonal": "the matrix of clonal growth, C, which counts as fecundity",
    "projection": "the whole matrix, A; R0 then needs --births",
}


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """Add MODEL, --set, and the options for matrices, tables and databases."""
    parser.add_argument(
        "model",
        nargs="?",
        metavar="MODEL",
        help='a file (TOML, CSV, TSV, xlsx, RData), an example\'s name, or "[0 2; 0.5 0.5]"',
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give a parameter a value, over the model's own; may be repeated",
    )
    group = parser.add_argument_group("matrices in the place of MODEL, each a file or text")
    for kind, summary in _MATRICES.items():
        group.add_argument(f"--{kind}", metavar="MATRIX", help=summary)
    group = parser.add_argument_group("what a file or matrix leaves open")
    group.add_argument(
        "--births",
        metavar="ENTRIES",
        help='which entries of A are births: "first row", "row NAME", or "a -> b, c -> b"',
    )
    group.add_argument("--stages", metavar="A,B,...", help="names for the stages, in order")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--encoding", metavar="NAME", help="the code page, such as cp1250")
    group.add_argument("--decimal", metavar="MARK", help='the decimal mark, "." or ","')
    group.add_argument("--id", help="the MatrixID of a model in COMPADRE or COMADRE")
    group.add_argument("--species", metavar="NAME", help="a species that has one model there")


def _settings(written: list[str]) -> dict[str, str]:
    values = {}
    for setting in written:
        name, equals, value = setting.rpartition("=")
        if not equals or not name.strip():
            raise SymreproError(f"--set {quote(setting)}: write NAME=VALUE, as in --set s21=0.3")
        values[name.strip()] = value
    return values


def _source(name: str | None) -> object:
    """A file wins over an example of the same name."""
    if name is None or os.path.isfile(name) or is_pasted(name):
        return name
    if name.casefold().replace("_", "-") in example_names():
        return example_path(name)
    if not os.path.exists(name) and not set(name) & set("./\\"):
        raise unknown_name("file or example", name, example_names())
    return name


def _stages(written: str | None) -> list[str] | None:
    if written is None:
        return None
    return next(csv.reader([" ".join(written[:100_000].splitlines())], skipinitialspace=True))


def model_from(arguments: argparse.Namespace) -> Model:
    """The model that the arguments name, with --set laid over its values.

    The study behind a model from a database is named on standard error.
    """
    matrices = {kind: getattr(arguments, kind) for kind in KINDS}
    if arguments.model is None and all(source is None for source in matrices.values()):
        raise SymreproError(
            "give a model: a file, an example's name (see: symrepro examples), or --survival and "
            "--fecundity"
        )
    stages = _stages(arguments.stages)
    options = Options(stages, arguments.sheet, arguments.encoding, arguments.decimal)
    source = _source(arguments.model)
    model, record = load_with_record(
        source, matrices, arguments.births, options, arguments.id, arguments.species
    )
    if record:
        credit = ". ".join(filter(None, [f"model {record.id}", record.species, record.citation]))
        print("".join(filter(str.isprintable, credit)), file=sys.stderr)
    return with_values(model, _settings(arguments.set)) if arguments.set else model
