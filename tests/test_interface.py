"""The public names, signatures and flags are those of interface.txt, and stay for good.

After adding one, run this file as a script to write interface.txt anew, and read the difference.
"""

import argparse
import importlib
import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path

import symrepro as sr
from symrepro.cli import COMMANDS

PINNED = Path(__file__).with_name("interface.txt")
FLAT_FILE = (
    "MatrixID,SpeciesAccepted,MatrixSplit,matA,matU,matF,matC,MatrixClassAuthor\n"
    "1,Poa annua,Divided,[0 2 0.5 0],[0 0 0.5 0],[0 2 0 0],[0 0 0 0],[a||b]\n"
)


def signature(function):
    found = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return str(found.replace(parameters=parameters, return_annotation=found.empty))


def members(label, value):
    """What an object offers beyond the built-in type that it may extend."""
    kinds = [kind for kind in (list, tuple, Mapping, Sequence) if isinstance(value, kind)]
    builtin = {name for kind in kinds for name in dir(kind)}
    for name in sorted(set(dir(value)) - builtin):
        if not name.startswith("_"):
            static = inspect.getattr_static(value, name)
            is_method = inspect.isfunction(static) or isinstance(static, classmethod)
            yield f"{label}.{name}{signature(getattr(value, name)) if is_method else ''}"


def results(folder):
    fish, goby = sr.example("fish"), sr.example("goby")
    formula = sr.r0(fish)
    (folder / "flat.csv").write_text(FLAT_FILE)
    database = sr.read_compadre(folder / "flat.csv")
    table = sr.analysis.sensitivity_table(formula)
    return {
        "LifeCycle": fish,
        "Metapopulation": goby,
        "SeasonalLifeCycle": sr.example("seasonal-goby"),
        "ContinuousLifeCycle": sr.example("seir"),
        "IndexedLifeCycle": sr.leslie("m"),
        "Formula": formula,
        "r0(IndexedLifeCycle)": sr.r0(sr.leslie("m")),
        "Step": formula.steps[0],
        "FlowGraph": formula.steps[0].graph,
        "loops()[0]": sr.graph.loops(formula.steps[0])[0],
        "cross_check()": sr.cross_check(formula, points=1),
        "verify()": sr.verify(fish, "1"),
        "sensitivity()": sr.sensitivity(formula, "f3"),
        "sensitivity_table()": table,
        "sensitivity_table()[0]": table[0],
        "uncertainty()": sr.analysis.uncertainty(formula, {"f3": (1, 20)}, samples=64),
        "threshold()": sr.threshold(fish, "f3"),
        "type_reproduction_number()": sr.analysis.type_reproduction_number(fish, "larva"),
        "stable_distribution()": sr.analysis.stable_distribution(fish),
        "optimize_dispersal()": sr.optimize_dispersal(goby),
        "patches.matrices()": sr.patches.matrices(goby),
        "patches.bounds()": sr.patches.bounds(goby),
        "patches.bounds()[name]": sr.patches.bounds(goby)["norms"],
        "patches.summary()": sr.patches.summary(goby),
        "numeric.matrices()": sr.numeric.matrices(goby),
        "numeric.project()": sr.numeric.project(fish, "adult", 1),
        "read_compadre()": database,
        "read_compadre()[0]": database[0],
        "survey()[0]": sr.survey(database, progress=False)[0],
        "draw()": sr.draw(fish),
        "report()": sr.report(fish, quantity="r0", analysis=False),
    }


def interface(folder):
    modules = {"sr": sr}
    modules |= {f"sr.{n}": getattr(sr, n) for n in sr.__all__ if inspect.ismodule(getattr(sr, n))}
    for label, module in modules.items():
        for name in module.__all__:
            value = getattr(module, name)
            built = inspect.isclass(value) and name.endswith(("Cycle", "population", "FlowGraph"))
            yield f"{label}.{name}{signature(value) if built or inspect.isfunction(value) else ''}"
    for label, value in results(folder).items():
        yield from members(label, value)
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"symrepro.cli.{command}").configure(parser)
        for action in parser._actions:
            choices = f" {'|'.join(action.choices)}" if action.choices else ""
            yield f"symrepro {command} {' '.join(action.option_strings) or action.dest}{choices}"


def test_the_interface_is_the_pinned_one(tmp_path):
    assert list(interface(tmp_path)) == PINNED.read_text(encoding="utf-8").splitlines()


def test_every_public_name_is_in_the_interface_page():
    page = (PINNED.parents[1] / "docs" / "interface.md").read_text(encoding="utf-8")
    modules = [sr, sr.graph, sr.numeric, sr.patches, sr.analysis, sr.render]
    assert [name for module in modules for name in module.__all__ if name not in page] == []


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        PINNED.write_text("\n".join(interface(Path(folder))) + "\n", encoding="utf-8")
