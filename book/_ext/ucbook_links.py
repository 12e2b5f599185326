"""The buttons at the top of a page: download as a notebook, launch on Binder, and see the source.

The last two need the repository's address. It is found here and nowhere else.
"""

import os
import re
import subprocess
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from ucbook.course.notebooks import assignment_notebooks, chapter_notebooks, notebook_names

# Any user name or token before the host is dropped, since the address is published.
_ADDRESS = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^@/]+@)?(?:www\.)?(github\.com|gitlab\.com)(?::\d+/|[:/])"
    r"([\w.-]+/[\w.-]+?)(?:\.git)?/*"
)


def repository(root: Path) -> str | None:
    """From UCBOOK_REPOSITORY, else from GitHub Actions, else from the git remote `origin`."""
    if (given := os.environ.get("UCBOOK_REPOSITORY")) is not None:
        if given and not _public(given):
            raise ConfigError(
                "UCBOOK_REPOSITORY must be empty, or of the form https://github.com/OWNER/NAME or "
                "https://gitlab.com/OWNER/NAME"
            )
        return _public(given)
    if name := os.environ.get("GITHUB_REPOSITORY"):
        return _public(f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{name}")
    try:
        command = ["git", "remote", "get-url", "origin"]
        return _public(subprocess.run(command, cwd=root, capture_output=True, text=True).stdout)
    except OSError:
        return None


def _public(address: str) -> str | None:
    match = _ADDRESS.fullmatch(address.strip())
    return f"https://{match[1]}/{match[2]}" if match else None


def add_repository(app: Sphinx, config: Config) -> None:
    """Without an address, no button that would need one."""
    options, address = config.html_theme_options, repository(Path(app.srcdir))
    options |= {"repository_url": address or "", "repository_branch": "HEAD"}
    options |= dict.fromkeys(("use_repository_button", "use_source_button"), bool(address))
    binder = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
    options["launch_buttons"] = binder if address else {}


def offer_notebook(app: Sphinx, page: str, _: str, context: dict[str, Any], __: object) -> None:
    """Point both buttons at a fresh notebook; the one that was run here has dead sliders."""
    name = notebook_names().get(page.removeprefix("book/"))
    for group in context.get("header_buttons", ()):
        for button in group["buttons"] if group.get("label") == "launch-buttons" else ():
            button["url"] = f"{button['url'].split('?')[0]}?urlpath=lab/tree/notebooks/{name or ''}"
        if name and group.get("label") == "download-buttons":
            ours = {"type": "link", "url": context["pathto"](f"notebooks/{name}", 1)}
            ours |= {"text": ".ipynb", "icon": "fas fa-code", "tooltip": "Download as a notebook"}
            others = [button for button in group["buttons"] if button["text"] != ".ipynb"]
            group["buttons"] = [ours | {"label": "download-notebook-button"}, *others]


def write_notebooks(app: Sphinx, failure: Exception | None) -> None:
    """The same files as `ucbook notebooks` writes."""
    if failure is None:
        for name, notebook in (chapter_notebooks() | assignment_notebooks()).items():
            (path := Path(app.outdir, "notebooks", name)).parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, path)


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.connect("config-inited", add_repository)
    app.connect("html-page-context", offer_notebook, priority=900)
    app.connect("build-finished", write_notebooks)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
