"""The whole round with the real nbgrader: release, hand in, mark, and export the marks."""

import copy
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbgrader.api import Gradebook
from support import ROOT

from ucbook.cli.commands import main
from ucbook.course.grading import sources
from ucbook.course.notebooks import assignment_notebooks

pytestmark = pytest.mark.slow

SOURCES = sources(ROOT)
MISTAKES = tomllib.loads((ROOT / "instructor/mistakes.toml").read_text("utf-8"))


def graded(notebook):
    return [it for it in notebook.cells if it.metadata.get("nbgrader", {}).get("grade")]


def with_text(notebook, old, new):
    changed = copy.deepcopy(notebook)
    (cell,) = (cell for cell in changed.cells if old in cell.source)
    cell.source = cell.source.replace(old, new)
    return changed


class Course:
    """Runs the commands of the page for instructors on one assignment."""

    def __init__(self, folder, name):
        self.folder, self.name = folder, name
        assert main(["course", str(folder), "--source", str(ROOT)]) == 0
        self.nbgrader("generate_assignment", name)
        self.blank = nbformat.read(folder / "release" / name / f"{name}.ipynb", 4)

    def nbgrader(self, *arguments, status=0):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        command = [sys.executable, "-m", "nbgrader", *arguments]
        options = {"cwd": self.folder, "env": os.environ | {"PATH": path}, "timeout": 1500}
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == status, done.stderr
        return done.stderr

    def solved(self, blank=None):
        """A student's copy, with the solutions typed into its answer cells."""
        notebook = copy.deepcopy(blank or self.blank)
        for cell, source in zip(notebook.cells, SOURCES[self.name].cells, strict=True):
            if cell.metadata.get("nbgrader", {}).get("solution"):
                cell.source = source.source
        return notebook

    def hand_in(self, student, notebook, typed=None):
        folder = self.folder / "submitted" / student / self.name
        folder.mkdir(parents=True)
        signed = with_text(notebook, 'STUDENT = ""', f'STUDENT = "{typed or student}"')
        nbformat.write(signed, folder / f"{self.name}.ipynb")

    def gradebook(self):
        return Gradebook(f"sqlite:///{self.folder / 'gradebook.db'}", "unit-commitment")

    def lost(self, student):
        """The checks on which this student has less than full marks."""
        with self.gradebook() as book:
            grades = book.find_submission_notebook(self.name, self.name, student).grades
            return {it.name for it in grades if it.cell_type == "code" and it.score < it.max_score}

    def mark_the_written_part(self, student):
        with self.gradebook() as book:
            grades = book.find_submission_notebook(self.name, self.name, student).grades
            (written,) = (grade for grade in grades if grade.needs_manual_grade)
            written.manual_score = written.max_score
            book.db.commit()


@pytest.mark.parametrize("name", SOURCES)
def test_the_solution_earns_all_the_blank_nothing_and_a_mistake_loses_its_own(tmp_path, name):
    course = Course(tmp_path, name)
    course.hand_in("right", course.solved())
    course.hand_in("blank", course.blank)
    for k, mistake in enumerate(MISTAKES[name]):
        course.hand_in(f"wrong{k}", with_text(course.solved(), mistake["right"], mistake["wrong"]))
    course.nbgrader("autograde", name)
    course.mark_the_written_part("right")
    course.nbgrader("export", "--to", "grades.csv")

    marks = pd.read_csv(tmp_path / "grades.csv", index_col="student_id")
    assert course.lost("right") == set()
    assert marks.score[["right", "blank"]].tolist() == [20, 0]
    assert set(marks.max_score) == {20}
    assert len(MISTAKES[name]) >= 3
    for k, mistake in enumerate(MISTAKES[name]):
        lost = course.lost(f"wrong{k}") - set(mistake.get("may_lose", ()))
        assert lost == set(mistake["loses"]), mistake["name"]


def test_hanging_copying_and_editing_the_checks_earn_nothing_and_stop_nobody(tmp_path):
    course = Course(tmp_path, "trees")
    solved, first = course.solved(), graded(course.blank)[0].metadata.nbgrader.grade_id
    every = {it.metadata.nbgrader.grade_id for it in graded(solved) if it.cell_type == "code"}
    answer = solved.cells[solved.cells.index(graded(solved)[0]) - 1].source
    deaf = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
    course.hand_in("a-hangs", with_text(solved, answer, "while True: pass"))
    course.hand_in("b-hangs-for-good", with_text(solved, answer, f"{deaf}while True: pass"))
    ada = {"STUDENT": "ada"}
    exec(next(cell.source for cell in solved.cells if "course.begin" in cell.source), ada)
    exec(answer, ada)
    for student in ("ada", "c-copies"):
        course.hand_in(student, with_text(solved, answer, f"moved = {ada['moved']}"), typed="ada")
    lenient = copy.deepcopy(course.blank)
    for cell in (cell for cell in graded(lenient) if cell.cell_type == "code"):
        cell.source = "pass"
    course.hand_in("d-edits", lenient)
    course.hand_in("e-downloads", course.solved(assignment_notebooks()["assignments/trees.ipynb"]))
    said = course.nbgrader("autograde", "trees", "--Execute.timeout=15", status=1)
    assert re.findall(r"error processing .* student '(.*)'", said) == ["b-hangs-for-good"]
    course.nbgrader("generate_feedback", "trees")
    course.nbgrader("export", "--to", "grades.csv")

    assert (
        pd.read_csv(tmp_path / "grades.csv", index_col="student_id").score["b-hangs-for-good"] == 0
    )
    assert course.lost("a-hangs") == course.lost("c-copies") == {first}
    assert course.lost("d-edits") == every
    assert course.lost("e-downloads") == course.lost("ada") == set()
    assert (tmp_path / "feedback/e-downloads/trees/trees.html").is_file()
