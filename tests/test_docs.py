"""The examples in the README and the docs run, their links lead somewhere, and the example studies open."""

import re
import shlex
import shutil

import pytest
from helpers import ROOT

from omicp.analysis.execution import load_job
from omicp.cli import main

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w.-]+\.(?:toml|py))\n")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_the_examples_run(page, tmp_path, monkeypatch):
    """A block that opens with a file name is saved. Else `sh` and `python` blocks run, and others are only shown."""
    shutil.copytree(ROOT / "experiments", tmp_path / "experiments")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if named := FILE_NAME.match(text):
            (tmp_path / named[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "sh":
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert (program, main(arguments)) == ("omicp", 0), line


def misplaced_fences(text):
    """Each block opens with a fence that names its language, and closes with a bare one."""
    fences = [line for line in text.splitlines() if "```" in line]
    wrong = [line for line in fences[::2] if not re.fullmatch(r"```\w+", line)]
    return wrong + [line for line in fences[1::2] if line != "```"] + fences[-1:] * (len(fences) % 2)


@each_page
def test_every_code_block_opens_and_closes(page):
    assert misplaced_fences(page.read_text("utf-8")) == []


@pytest.mark.parametrize("text", ["others.sh\nomicp init\n```\n```toml\n```", "```sh\nomicp init", "So:```sh\n```"])
def test_a_broken_code_block_is_noticed(text):
    assert misplaced_fences(text)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text("utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert {page.name for page in PAGES[2:]} == set(re.findall(r"\(docs/([\w-]+\.md)", PAGES[0].read_text("utf-8")))


@pytest.mark.parametrize("study", sorted((ROOT / "experiments").glob("*.toml")), ids=lambda study: study.name)
def test_each_example_study_opens_and_has_its_results(study):
    out = load_job(study, {}).placement.out
    assert out == ROOT / "results" / study.stem
    assert (out / "summary.csv").exists()


def test_every_file_that_the_architecture_names_is_there():
    named = re.findall(
        r"`((?:sim|policies|analysis|presentation|cli|web|tests|docs)/[\w/.]*)`",
        (ROOT / "docs/architecture.md").read_text("utf-8"),
    )
    assert len(named) > 30
    assert [path for path in named if not (ROOT / path).exists()] == []
