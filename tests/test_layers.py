import ast

import pytest
from support import ROOT

import ucbook

LAYERS = ["system", "uncertainty", "readers", "model", "methods", "evaluation", "studies", "plots"]


def imported_layers(path):
    imports = [
        n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.ImportFrom)
    ]
    return {f"{n.module}.".split(".")[1] for n in imports if n.module.startswith("ucbook")}


def test_the_audit_imports_nothing_from_the_model():
    files = list((ROOT / "ucbook" / "evaluation").glob("*_checks.py"))
    assert files
    assert not {"model", "methods"} & set().union(*map(imported_layers, files))


@pytest.mark.parametrize("layer", LAYERS)
def test_no_layer_imports_a_later_one(layer):
    later = {*LAYERS[LAYERS.index(layer) + 1 :], "widgets", "course", "cli"}
    for path in (ROOT / "ucbook" / layer).rglob("*.py"):
        assert not imported_layers(path) & later, path


@pytest.mark.parametrize("name", ucbook.__all__)
def test_every_exported_name_exists_and_is_documented(name):
    assert getattr(ucbook, name).__doc__
