"""The chapters' MyST as the plain Markdown that any notebook can show."""

import posixpath
import re
from collections.abc import Mapping

_LABELLED = re.compile(r"\$\$\n((?:(?!\$\$).)*?)\n\$\$ \((eq-[\w-]+)\)", re.DOTALL)
_DIRECTIVE = re.compile(
    r"^```\{(?:prf:)?(?P<kind>[a-z-]+)\} *(?P<title>[^\n]*)\n(?P<options>(?::\w+:[^\n]*\n)*)"
    r"(?P<body>.*?)^```$",
    re.DOTALL | re.MULTILINE,
)
_ACCENTS = {"u": "\u0306", "c": "\u0327", '"': "\u0308", "'": "\u0301", "v": "\u030c"}


class Translator:
    """Knows the numbers and names of the whole book, since a chapter refers to the others.

    Args:
        pages: The text of each chapter in order, by its path without a suffix.
        files: The name of each one's notebook.
        bibliography: The text of the BibTeX file.
    """

    def __init__(
        self, pages: Mapping[str, str], files: Mapping[str, str], bibliography: str
    ) -> None:
        self._files, self._authors = files, _authors(bibliography)
        self._titles = {page: re.findall(r"^# (.+)", text, re.M)[0] for page, text in pages.items()}
        self._names: dict[str, str] = {}
        for chapter, (page, text) in enumerate(pages.items(), 1):
            for count, (_, label) in enumerate(_LABELLED.findall(text), 1):
                self._names[label] = f"{chapter}.{count}"
            for kind, label in re.findall(r"\{prf:(\w+)\}.*\n:label: (\S+)", text):
                self._names[label] = f"the {kind} in *{self._titles[page]}*"
            for count, label in enumerate(re.findall(r"\{exercise\}.*\n:label: (\S+)", text), 1):
                self._names[label] = f"Exercise {chapter}.{count}"

    def plain(self, page: str, text: str) -> str:
        """One Markdown cell of a page. Only `{eval}` stays, since it needs a running kernel."""
        text = _LABELLED.sub(lambda it: f"$$\n{it[1]}\n\\tag{{{self._names[it[2]]}}}\n$$", text)
        text = _DIRECTIVE.sub(self._directive, text)
        text = re.sub(r"\{eq\}`([^`]+)`", lambda it: f"({self._names[it[1]]})", text)
        text = re.sub(r"\{(?:prf:)?ref\}`([^`]+)`", lambda it: self._names[it[1]], text)
        text = re.sub(r"\{cite:([tp])\}`([^`]+)`", self._citation, text)
        text = re.sub(r"^(\S.*)\n: ", r"**\1.** ", text, flags=re.M)
        text = re.sub(
            r"\[([^\]]*)\]\(([\w./-]+)\.md(#[\w-]+)?\)", lambda it: self._link(page, it), text
        )
        return text.strip()

    def _citation(self, match: re.Match[str]) -> str:
        works = [self._authors[key.strip()] for key in match[2].split(",")]
        if match[1] == "t":
            return "; ".join(f"{who} ({year})" for who, year in works)
        return f"({'; '.join(f'{who} {year}' for who, year in works)})"

    def _link(self, page: str, match: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), match[2]))
        if target in self._files:
            return f"[{match[1] or self._titles[target]}]({self._files[target]})"
        return match[1] or f"the book's page *{posixpath.basename(target).replace('-', ' ')}*"

    def _directive(self, match: re.Match[str]) -> str:
        kind, title = match["kind"].capitalize(), match["title"] and f" ({match['title']})"
        if kind.startswith("Solution"):
            return "**Solution.** Try it yourself before you read on." * kind.endswith("start")
        if kind == "Exercise":
            kind = self._names[re.findall(r":label: (\S+)", match["options"])[0]]
        return f"**{kind}{title}.** {match['body'].strip()}"


def _authors(bibliography: str) -> dict[str, tuple[str, str]]:
    """The surnames and the year that stand for each work in a sentence."""
    works = {}
    for key, entry in re.findall(r"@\w+\{([^,]+),(.*?)\n\}", bibliography, re.DOTALL):
        fields = dict(re.findall(r"(\w+) *= *\{(.*)\}", entry))
        text = re.sub(
            r"\\([uc\"'v])[ {]?(\w)", lambda it: it[2] + _ACCENTS[it[1]], fields["author"]
        )
        names = [re.sub("[{}]", "", name).split(",")[0] for name in text.split(" and ")]
        works[key] = (
            " and ".join(names) if len(names) < 3 else f"{names[0]} et al.",
            fields["year"],
        )
    return works
