"""`help()` on anything public gives its parameters, its result and an example."""

import inspect
import re

import pytest

import symrepro as sr

MODULES = [sr, sr.analysis, sr.graph, sr.numeric, sr.patches, sr.render]
PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in MODULES
    for name in module.__all__
    if callable(value := getattr(module, name))
}
METHODS = {
    f"{label}.{name}": member
    for label, value in PUBLIC.items()
    if inspect.isclass(value) and not issubclass(value, Exception)
    for name, member in inspect.getmembers(value, inspect.isroutine)
    if not name.startswith("_") and (inspect.isfunction(member) or inspect.ismethod(member))
}
FUNCTIONS = {label: value for label, value in PUBLIC.items() if inspect.isfunction(value)} | METHODS
BUILT_BY_USERS = {
    label: value
    for label, value in PUBLIC.items()
    if inspect.isclass(value) and label.endswith(("Cycle", "population", "FlowGraph"))
}


def section(value, heading):
    pattern = rf"^{heading}\n-+\n(.*?)(?=^[A-Z][\w ]+\n-+\n|\Z)"
    found = re.search(pattern, inspect.getdoc(value) or "", re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


@pytest.mark.parametrize("label", PUBLIC | METHODS)
def test_there_is_an_example(label):
    assert ">>>" in section((PUBLIC | METHODS)[label], "Examples")


@pytest.mark.parametrize("label", FUNCTIONS | BUILT_BY_USERS)
def test_every_parameter_is_described(label):
    value = (FUNCTIONS | BUILT_BY_USERS)[label]
    headings = re.findall(r"^\w[\w, ]*", section(value, "Parameters"), re.MULTILINE)
    described = {name.strip() for heading in headings for name in heading.split(",")}
    assert set(inspect.signature(value).parameters) - {"self"} == described


@pytest.mark.parametrize("label", FUNCTIONS)
def test_the_result_is_described(label):
    function = FUNCTIONS[label]
    returns_nothing = inspect.signature(function).return_annotation in (None, "None")
    assert bool(section(function, "Returns")) != returns_nothing
