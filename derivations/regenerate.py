"""Make every document in this folder anew: `python derivations/regenerate.py [NAME ...]`."""

from __future__ import annotations

import importlib
import shutil
import sys
from pathlib import Path

from symrepro.render.formats.markdown import markdown

HERE = Path(__file__).parent
SCRIPTS = sorted(p.stem for p in HERE.glob("*.py") if "\ndef document(" in p.read_text("utf-8"))


def files(script: str) -> dict[str, str]:
    """A script's document and its graphs, by their paths in this folder."""
    text, graphs = markdown(importlib.import_module(script).document(), f"graphs/{script}")
    return {f"{script}.md": f"<!-- Made by {script}.py; do not edit. -->\n\n{text}", **graphs}


def main(chosen: list[str]) -> None:
    for script in chosen or SCRIPTS:
        made = files(script)
        shutil.rmtree(HERE / "graphs" / script, ignore_errors=True)
        for name, text in made.items():
            (HERE / name).parent.mkdir(parents=True, exist_ok=True)
            (HERE / name).write_text(text, encoding="utf-8", newline="\n")
        print(f"{script}.md")
    if not chosen:
        importlib.import_module("figures").main()


if __name__ == "__main__":
    main(sys.argv[1:])
