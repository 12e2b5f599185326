"""In a notebook a slider draws when it is moved, and so after the cells below it have run."""

import ast
import symtable

import jupytext
import pytest
from support import CHAPTERS, ROOT


def reads(scope):
    """The global names that a function and those inside it use."""
    own = {it.get_name() for it in scope.get_symbols() if it.is_global()}
    return own.union(*map(reads, scope.get_children()))


def spoilt(cells):
    """The names that a slider's figure depends on, and that a later cell binds anew."""
    uses, watched, found = {}, set(), set()
    for source in cells:
        table = symtable.symtable(source, "cell", "exec")
        bound = {it.get_name() for it in table.get_symbols() if it.is_assigned()}
        found |= bound & watched
        uses |= {name: set() for name in bound}
        uses |= {scope.get_name(): reads(scope) for scope in table.get_children()}
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "uc.explore":
                draw, seen = ast.unparse(node.args[0]), set()
                # A named function is held by the slider, so only what it uses can be spoilt.
                pending = uses[draw] if draw in uses else reads(symtable.symtable(draw, "", "eval"))
                while pending := pending - seen:
                    seen |= pending
                    pending = set().union(*(uses.get(name, ()) for name in pending))
                watched |= seen
    return found


def test_a_name_that_is_reached_through_another_function_is_watched():
    cells = ["a = b = 1\ndef f(): return [a for _ in 'x']\ndef draw(): f()\nuc.explore(draw)"]
    assert spoilt([*cells, "a = b = 2\ndef draw(): pass"]) == {"a"}


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_later_cell_changes_what_a_slider_draws(name):
    cells = jupytext.read(ROOT / f"{name}.md").cells
    assert spoilt(cell.source for cell in cells if cell.cell_type == "code") == set()
