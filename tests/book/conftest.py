"""The built site, served on loopback under a sub-path, and a Chromium to read it with."""

import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import sync_playwright
from support import ROOT, SITE

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


def skip_or_fail(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def site():
    if not (SITE / "index.html").is_file():
        skip_or_fail("the site is not built; run make book")
    handler = partial(QuietHandler, directory=SITE.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{SITE.name}/"
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        skip_or_fail("the browser tests need Chromium or Chrome on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, site):
    """Opens a page. The test fails if a script does, or if a request leaves the site or fails."""
    contexts, faults = [], []

    def leave(route):
        faults.append(f"a request left the site: {route.request.url}")
        route.abort()

    def open_page(name, width=1400):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}))
        page = contexts[-1].new_page()
        page.route(lambda url: not url.startswith(site), leave)
        page.on("pageerror", lambda error: faults.append(f"a script failed: {error}"))
        page.on("response", lambda r: r.ok or faults.append(f"{r.status} for {r.url}"))
        page.goto(site + name, wait_until="load")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def header_links(tmp_path):
    """Builds a book of one empty notebook as the real one is built, and gives its outside links."""

    def build(page, address):
        root = tmp_path / f"book-{len(address)}"
        shutil.copytree(ROOT / "book", root / "book", ignore=shutil.ignore_patterns("*.md"))
        for name in ("_config.yml", "constraints.txt"):
            shutil.copy(ROOT / name, root)
        (root / "_toc.yml").write_text(f"format: jb-book\nroot: {page}\n")
        front_matter = (ROOT / page).read_text("utf-8").split("\n# ")[0]
        (root / page).write_text(f"{front_matter}\n# Empty\n\n```{{code-cell}}\n1\n```\n")
        command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
        environment = os.environ | {"UCBOOK_REPOSITORY": address}
        subprocess.run([*command, root], env=environment, check=True)
        built = (root / "_build/html" / page).with_suffix(".html").read_text("utf-8")
        return set(re.findall(r'<a href="(http[^"]*)"', built))

    return build
