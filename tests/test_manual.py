"""The manual's examples run, and print what it says."""

import re
import shutil
from pathlib import Path

import pytest

import cstn_qbf
from cases import ROOT
from cstn_qbf.cli.main import COMMANDS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def as_pattern(shown):
    """A line of dots stands for any lines, and times vary."""
    pattern = re.escape(re.sub(r"[\d.]+ ms", "TIME", shown))
    return pattern.replace("TIME", r"[\d.]+ m?s").replace(re.escape("...\n"), r"(?:.*\n)*")


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md"])
def test_examples(cli, page):
    shutil.copytree(ROOT / "examples", "examples")
    ran = 0
    for name, language, text in BLOCK.findall((ROOT / page).read_text()):
        if language == "tnet":
            Path(name).write_text(text)
        elif language == "python":
            exec(text, {})
            ran += 1
        elif language == "console":
            for example in text.split("$ cstnqbf ")[1:]:
                command, _, shown = example.partition("\n")
                outcome = cli(command)
                assert outcome.code == 0 and re.fullmatch(as_pattern(shown), outcome.out), (
                    outcome.out
                )
                ran += 1
    assert ran


def test_the_demo_runs(cli):
    shutil.copytree(ROOT / "examples", "examples")
    commands = re.findall(r"cstnqbf (\w+ examples/.*)", (ROOT / "Makefile").read_text())
    assert commands and all(cli(command).code == 0 for command in commands)


def test_the_table_of_commands_has_them_all():
    table = (ROOT / "docs/commands.md").read_text().split("\n\n")[2]
    cells = " ".join(row.split(" | ")[0] for row in table.splitlines())
    assert set(re.findall(r"`(\w+)", cells)) == set(COMMANDS)


def test_the_samples_of_the_formats_are_read():
    samples = re.findall(r"```text\n(.*?)```", (ROOT / "docs/formats.md").read_text(), re.DOTALL)
    assert [len(cstn_qbf.loads(sample).tasks) for sample in samples] == [4, 3]


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([\w./]+)#?([\w-]*)\)", page.read_text()):
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert not anchor or anchor in [each.lower().replace(" ", "-") for each in headings]


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    spans = re.findall(r"`([^`\n]+)`", BLOCK.sub("", page))
    named = {word for span in spans for word in re.findall(r"(?:^|[ (])(\w+)", span)}
    assert set(cstn_qbf.__all__) - named == set()
