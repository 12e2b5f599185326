"""The repository's address, the buttons that need it, and what the site gives away."""

import html
import re
import runpy
import subprocess
from importlib.metadata import version
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from sphinx.errors import ConfigError
from support import CHAPTERS, PAGES, ROOT, SITE, secret_lines

repository = runpy.run_path(str(ROOT / "book/_ext/ucbook_links.py"))["repository"]
ADDRESS = "https://github.com/owner/name"


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for name in ("UCBOOK_REPOSITORY", "GITHUB_REPOSITORY", "GITHUB_SERVER_URL"):
        monkeypatch.delenv(name, raising=False)

    def with_remote(remote):
        for step in (["init"], ["remote", "add", "origin", remote]):
            subprocess.run(["git", "-C", tmp_path, *step], check=True, capture_output=True)
        return tmp_path

    return with_remote


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:owner/name.git", ADDRESS),
        ("ssh://git@github.com:22/owner/name", ADDRESS),
        ("https://user:token@github.com/owner/name.git/", ADDRESS),
        ("https://github.com.example.org/owner/name", None),
        ("../another/clone", None),
    ],
)
def test_the_address_comes_from_the_remote_without_its_password(clone, remote, address):
    assert repository(clone(remote)) == address


def test_the_environment_overrules_the_remote(clone, monkeypatch):
    root = clone("git@github.com:someone/else.git")
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    assert repository(root) == ADDRESS
    monkeypatch.setenv("UCBOOK_REPOSITORY", "")
    assert repository(root) is None
    monkeypatch.setenv("UCBOOK_REPOSITORY", "owner/name")
    with pytest.raises(ConfigError, match="of the form"):
        repository(root)


def test_the_citation_has_the_packages_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == version("ucbook")


@pytest.mark.slow
def test_the_buttons_appear_only_with_an_address(header_links):
    page = "book/foundations/risk.md"
    notebook = "notebooks/04-foundations-risk.ipynb"
    launch = f"https://mybinder.org/v2/gh/owner/name/HEAD?urlpath=lab/tree/{notebook}"
    assert header_links(page, ADDRESS) == {ADDRESS, launch, f"{ADDRESS}/blob/HEAD/{page}?plain=1"}
    assert header_links(page, "") == set()


@pytest.mark.book
@pytest.mark.usefixtures("site")
def test_every_link_inside_the_site_is_relative_and_leads_somewhere():
    texts = {path: path.read_text("utf-8") for path in SITE.rglob("*.html")}
    for page in (SITE / f"{name}.html" for name in PAGES):
        for link in map(
            urlsplit, set(re.findall(r'<\w+ [^<>]*?(?:href|src)="([^"]*)"', texts[page]))
        ):
            if not link.scheme:
                target = (page.parent / unquote(link.path)).resolve() if link.path else page
                assert target.is_file() and target.is_relative_to(SITE), (page.name, link)
                anchor = f'id="{unquote(link.fragment)}"'
                assert not link.fragment or anchor in texts[target], (page.name, link)


@pytest.mark.book
@pytest.mark.usefixtures("site")
def test_no_secret_reaches_the_site_or_its_search_index():
    suffixes, secrets = (".html", ".md", ".ipynb", ".txt"), secret_lines()
    for path in (path for path in SITE.rglob("*") if path.suffix in suffixes):
        text = path.read_text("utf-8")
        if path.suffix == ".html":
            text = html.unescape(re.sub("<[^<>]*>", "", text))
        if path.suffix == ".ipynb":
            text = "\n".join(cell.source for cell in nbformat.reads(text, 4).cells)
        assert not [line for line in secrets if line in text], path
    index = (SITE / "searchindex.js").read_text("utf-8")
    assert '"add_minimum_tim"' in index
    assert "must_stay_off" in "".join(secrets)
    assert "must_stay_off" not in index


@pytest.mark.book
@pytest.mark.usefixtures("site")
def test_every_chapter_offers_its_own_notebook():
    for number, name in enumerate(CHAPTERS, 1):
        links = re.findall(r'href="([^"]*\.ipynb)"', (SITE / f"{name}.html").read_text("utf-8"))
        assert links == [f"../../notebooks/{number:02}-{name[5:].replace('/', '-')}.ipynb"]


@pytest.mark.book
def test_the_download_button_saves_a_notebook(visit):
    page = visit("book/assignments/trees.html")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.get_by_role("link", name=".ipynb").click()
    assert download.value.suggested_filename == "trees.ipynb"
    assert nbformat.read(download.value.path(), 4).cells[0].source.startswith("# Assignment")
