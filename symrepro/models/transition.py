"""The former private members of a model, for as long as other layers still use them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from symrepro.models.copies import with_values
from symrepro.models.life_cycle import with_births
from symrepro.models.model import remade, with_rates

_SAME = "symbols edges losses patches seasons states shares rates distinct_rates check network rows"
_SAME += " moves local_links require_split identity"
_MOVED = {f"_{name}": name for name in _SAME.split()} | {
    "_names": "parameters",
    "_written": "dispersal",
    "_of_kind": "local_links",
    "_dispersed": "stage_links",
    "_between_stages": "stage_links",
    "_distinct": "distinct_seasons",
}


def old_member(model: Any, name: str) -> Any:
    """A member under its former name."""
    if name in _MOVED:
        return getattr(model._structure, _MOVED[name])
    methods = {
        "_exits": lambda: model._structure.exits,
        "_cycle_network": lambda: model._structure.network("cushing-ackleh"),
        "_changed": lambda change: with_rates(model, change, {}),
        "_with": lambda own, values: remade(model, replace(model._structure, declared=own), values),
        "_with_values": lambda values: with_values(model, values),
        "_split": lambda births: with_births(model, births),
    }
    if name not in methods:
        raise AttributeError(f"{type(model).__name__!r} object has no attribute {name!r}")
    return methods[name]
