"""The arguments by which every command is told its model."""

from __future__ import annotations

import argparse
import os

from symrepro.errors import SymreproError, quote
from symrepro.io import example, load
from symrepro.io.examples import example_names
from symrepro.models.model import Model


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """Add MODEL and --set."""
    parser.add_argument("model", metavar="MODEL", help="a model file, or an example's name")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give a parameter a value, over the model's own; may be repeated",
    )


def _settings(written: list[str]) -> dict[str, str]:
    values = {}
    for setting in written:
        name, equals, value = setting.rpartition("=")
        if not equals or not name.strip():
            raise SymreproError(f"--set {quote(setting)}: write NAME=VALUE, as in --set s21=0.3")
        values[name.strip()] = value
    return values


def model_from(arguments: argparse.Namespace) -> Model:
    """The model that the arguments name, with --set laid over its values."""
    name = arguments.model
    model = example(name) if name in example_names() and not os.path.isfile(name) else load(name)
    return model._with_values(_settings(arguments.set)) if arguments.set else model
