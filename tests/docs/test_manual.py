"""The manual: its commands and snippets run, what it quotes is so, and its links lead somewhere."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys

import pytest

from harness import BIN_DIR, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
READING = re.compile(r"(-?\d[\d.e+-]*) (?:±|\+-) (\d[\d.e+-]*)")
# These install packages, or would run this test again.
LEFT_OUT = re.compile(r"^(sudo |scripts/test\b|\S*pip install |python3 -m venv ).*", re.MULTILINE)


def blocks(page, *languages):
    return [(language, code) for language, code in FENCE.findall((ROOT / page).read_text())
            if language in languages]


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return str(listener.getsockname()[1])


def follow(page, home):
    """Types a page's shell and Python blocks into one shell in a checkout, and gives the output."""
    checkout = home / "stave"
    shutil.copytree(ROOT / "examples", checkout / "examples")
    (checkout / "scripts").symlink_to(ROOT / "scripts")
    (checkout / "build").symlink_to(BIN_DIR.parent)
    script = "".join(LEFT_OUT.sub("", code) if language == "sh"
                     else f"{sys.executable} - <<'END'\n{code}END\n"
                     for language, code in blocks(page, "sh", "python"))
    environment = {name: value for name, value in os.environ.items() if "STAVE" not in name}
    environment.update(HOME=home, STAVE_BUILD_DIR=BIN_DIR.parent, MPLBACKEND="agg",
                       PYTHONPATH=ROOT / "client/python", PATH=f"{BIN_DIR}:{os.environ['PATH']}")
    with open(home / "output", "w") as output:
        shell = subprocess.Popen(["bash", "-euc", script.replace("7878", free_port())],
                                 cwd=checkout, env=environment, stdin=subprocess.DEVNULL,
                                 stdout=output, start_new_session=True)
    try:
        assert shell.wait(600) == 0
    finally:
        with contextlib.suppress(ProcessLookupError):  # What the page left in the background.
            os.killpg(shell.pid, signal.SIGTERM)
    return (home / "output").read_text()


def readings(text):
    """For each line that has values with bars: the words before the first, and those pairs."""
    for line in text.splitlines():
        if first := READING.search(line):
            words = line[:first.start()].partition(", found")[0].split()
            yield words, [(float(value), float(bar)) for value, bar in READING.findall(line)]


def agree(quoted, seen):
    return all(abs(value - other) <= bar + other_bar
               for (value, bar), (other, other_bar) in zip(quoted, seen, strict=True))


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/studies.md",
                                  "docs/python.md", "docs/troubleshooting.md"])
def test_a_page_can_be_followed_and_quotes_true_values(page, tmp_path):
    output = follow(page, tmp_path)
    quoted = list(readings("".join(code for _, code in blocks(page, "text"))))
    assert quoted
    for words, pairs in quoted:
        assert any(agree(pairs, seen) for said, seen in readings(output) if said == words), output
    for measure in re.findall(r"[Mm]easure +[\d.]+", (ROOT / page).read_text()):
        assert measure in output
    for picture in re.findall(r'savefig\("(.*?)"', (ROOT / page).read_text()):
        assert next(tmp_path.rglob(picture)).stat().st_size > 10_000


def test_the_tutorial_quotes_the_whole_problem_file():
    quoted = "".join(code for _, code in blocks("docs/tutorial.md", "toml"))
    lines = (ROOT / "examples/tutorial/brake-disc.toml").read_text().splitlines()
    assert [*filter(None, quoted.splitlines())] == [*filter(None, lines[1:])]


def prose(page):
    return FENCE.sub("", page.read_text())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
