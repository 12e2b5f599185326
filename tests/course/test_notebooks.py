import json
import re
import shutil

import linopy
import nbformat
import pandas as pd
import pytest
from support import CHAPTERS, ROOT, secret_lines

import ucbook as uc
from ucbook import course
from ucbook.cli.commands import main
from ucbook.course.grading import sources, student_pages
from ucbook.course.markdown import Translator


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebooks")
    assert main(["notebooks", str(folder)]) == 0
    return folder


def test_every_chapter_and_assignment_becomes_a_valid_notebook(written):
    assert len(list(written.glob("*.ipynb"))) == len(CHAPTERS)
    assert {path.stem for path in written.glob("assignments/*")} == set(sources(ROOT))
    for path in written.rglob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        prose = "\n".join(it.source for it in notebook.cells if it.cell_type == "markdown")
        assert not re.findall(r"\{[a-z:-]+\}`|```\{.*|:::.*", prose), path.name
        for target in re.findall(r"\]\((?!http)([\w./-]+\.(?:md|ipynb))", prose):
            assert (path.parent / target).is_file()


def test_myst_becomes_plain_markdown():
    first = "# One\n\n$$\nx = 1\n$$ (eq-x)\n\n```{exercise}\n:label: ex-a\n\nWhy?\n```"
    second = "# Two\n\nBy {eq}`eq-x`, {ref}`ex-a` and [](../a/one.md), after {cite:t}`k`."
    entry = '@article{k,\n  author = {M{\\"u}ller, A. and Li, B.},\n  year = {1999}\n}'
    pages, files = {"a/one": first, "b/two": second}, {"a/one": "1.ipynb", "b/two": "2.ipynb"}
    translator = Translator(pages, files, entry)
    assert translator.plain("a/one", first).endswith("\\tag{1.1}\n$$\n\n**Exercise 1.1.** Why?")
    assert translator.plain("b/two", second).endswith(
        "By (1.1), Exercise 1.1 and [One](1.ipynb), after Mu\u0308ller and Li (1999)."
    )


def test_a_computed_number_is_filled_into_its_sentence(written):
    cells = nbformat.read(written / "05-multistage-two-or-many.ipynb", 4).cells
    (cell,) = (it for it in cells if "the VMS is never negative" in it.source)
    assert "Here it is …, or …." in cell.outputs[0].data["text/markdown"]
    names = {"usd": uc.plots.usd, "percent": uc.plots.percent, "z_two": 1100, "z_many": 1000}
    exec(cell.source.replace("\nprose(", "\nshown = prose("), names)
    assert "Here it is \\$100, or 10.0" in names["shown"].data


def test_a_students_edits_are_kept_and_a_lost_file_comes_back(written, tmp_path, capsys):
    folder = shutil.copytree(written, tmp_path / "mine")
    edited, lost = sorted(folder.glob("*.ipynb"))[:2]
    edited.write_text("my work")
    lost.unlink()
    assert main(["notebooks", str(folder)]) == 0
    assert edited.read_text() == "my work"
    assert lost.read_bytes() == (written / lost.name).read_bytes()
    said = capsys.readouterr().out
    assert "Wrote 1 new file " in said
    assert re.findall(r"Kept your (\S+);", said) == [edited.name]


def test_a_folder_that_cannot_be_used_is_named(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["notebooks", str(tmp_path / "file")]) == 2
    assert main(["course", str(tmp_path / "course"), "--source", str(tmp_path)]) == 2
    assert re.search(r"cannot write .*\n.* holds no assignments", capsys.readouterr().err)


def test_the_students_pages_are_those_that_the_sources_give():
    pages = {it.stem: it.read_text("utf-8") for it in (ROOT / "book/assignments").glob("*.md")}
    assert pages == student_pages(ROOT), "run: make assignments"


def test_no_secret_is_in_a_students_notebook(written):
    secrets = secret_lines()
    assert len(secrets) > 100
    for path in written.glob("assignments/*"):
        cells = json.loads(path.read_bytes())["cells"]
        text = "".join("".join(cell["source"]) for cell in cells)
        assert not [line for line in secrets if line in text]
        assert not re.search("SOLUTION|HIDDEN|Marker", text)


@pytest.mark.parametrize("name", sources(ROOT))
def test_an_assignments_headings_and_rubric_add_up_to_its_points(name):
    cells = sources(ROOT)[name].cells
    points = [it.metadata.nbgrader["points"] for it in cells if "points" in str(it.metadata)]
    text = "\n".join(cell.source for cell in cells)
    assert list(map(int, re.findall(r"^## .*\((\d) points\)", text, re.M))) == points
    assert sum(map(int, re.findall(r"^\| (\d) \|", text, re.M))) == points[-1]


def test_data_follow_the_id_and_the_assignment_but_not_case_or_spaces():
    def draw(*who):
        return course.begin(*who).random()

    assert draw(" Zoë ", "trees") == draw("zoe\u0308", "trees")
    assert len({draw("ada", "trees"), draw("bob", "trees"), draw("ada", "robust")}) == 3
    with pytest.raises(uc.InputError, match="write your id"):
        draw("", "trees")


def test_feasible_leaves_the_other_variables_free():
    model = linopy.Model()
    x = model.add_variables(0, 5, [pd.RangeIndex(2, name="k")], name="x")
    model.add_constraints(x.sum() == 2 * model.add_variables(integer=True))
    trials = [{"x": it} for it in ([1, 3], [1, 2], [6, 0], [0, 0])]
    assert course.feasible(model, trials) == [True, False, False, True]
