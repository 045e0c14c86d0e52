"""The manual's examples run, and print what it says."""

import ast
import inspect
import os
import re
import shutil
import subprocess
import sys
from collections import Counter, abc
from fractions import Fraction
from pathlib import Path
from typing import Any, get_type_hints

import pytest

import cstn_qbf
from cases import ROOT
from cstn_qbf import UndecidedError
from cstn_qbf.cli.main import COMMANDS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def as_pattern(shown):
    """A line of dots stands for any lines, and times vary."""
    pattern = re.escape(re.sub(r"[\d.]+ ms", "TIME", shown))
    return pattern.replace("TIME", r"[\d.]+ m?s").replace(re.escape("...\n"), r"(?:.*\n)*")


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(
            f"docs/{each}.md"
            for each in ("tutorial", "commands", "python", "dispatching", "chances", "decisions")
        ),
    ],
)
def test_examples(cli, capsys, page):
    shutil.copytree(ROOT / "examples", "examples")
    ran = 0
    for name, language, text in BLOCK.findall((ROOT / page).read_text()):
        if language == "tnet":
            assert Path(name).read_text() == text
        elif language == "python":
            exec(text, {"__name__": "__main__"})
            capsys.readouterr()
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


def test_the_programs_pass_strict_typing(tmp_path):
    programs = [
        t for page in PAGES for _, kind, t in BLOCK.findall(page.read_text()) if kind == "python"
    ]
    for number, text in enumerate(programs):
        (tmp_path / f"program{number}.py").write_text(text)
    # From the root, so that it shares the cache of `make lint`.
    command = [sys.executable, "-m", "mypy", "--strict", *tmp_path.glob("*.py")]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0 and f"{len(programs)} source files" in done.stdout, done.stdout


def test_each_model_has_the_verdict_that_it_starts_with():
    verdicts = {
        "controllable": ["dc", "dc"],
        "not controllable": ["not-dc", "not-dc"],
        "controllable only with instant reaction": ["not-dc", "dc"],
    }
    blocks = BLOCK.findall((ROOT / "docs/modelling.md").read_text())
    assert len(blocks) > 5
    for _, _, text in blocks:
        network, claim = cstn_qbf.loads(text), re.match(r"# ([\w ]+)", text)[1]
        found = [cstn_qbf.solve(network, semantics=s).verdict for s in ("standard", "instant")]
        assert found == verdicts[claim] and not network.notes, text


def test_the_readmes_picture_is_of_the_example_as_it_stands(cli):
    def words(path):
        return sorted(re.findall(r">([^<]+)</text>", Path(path).read_text()))

    cli("draw", ROOT / "examples/concrete.tnet", "-o new.svg")
    assert words("new.svg") == words(ROOT / "docs/conflict.svg") != []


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
    assert [len(cstn_qbf.loads(sample).tasks) for sample in samples] == [4, 3, 3]


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([\w./]+)#?([\w-]*)\)", page.read_text()):
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert not anchor or anchor in slugs


def stubs():
    blocks = BLOCK.findall((ROOT / "docs/python.md").read_text())
    return [node for _, kind, text in blocks if kind == "pyi" for node in ast.parse(text).body]


def name_of(node):
    return getattr(node, "name", None) or re.match(r"\w+", ast.unparse(node))[0]


def test_every_public_name_is_documented():
    in_prose = {"generate"}
    named = {word for node in stubs() for word in re.findall(r"\w+", ast.unparse(node))}
    assert set(cstn_qbf.__all__) - named == in_prose


def test_the_stubs_are_true():
    names = {"os": os, "Fraction": Fraction, "Counter": Counter, "Any": Any} | vars(abc)
    names |= {name: getattr(cstn_qbf, name) for name in cstn_qbf.__all__}
    samples = {"InputError": cstn_qbf.InputError(""), "UndecidedError": UndecidedError(None, "")}

    def value(node):
        return eval(ast.unparse(node), names)

    def check_function(node, function):
        real, given = inspect.signature(function), node.args
        defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults
        pairs = zip(given.args + given.kwonlyargs, defaults + given.kw_defaults, strict=True)
        for argument, default in pairs:
            own = real.parameters[argument.arg]
            assert not argument.annotation or value(argument.annotation) == own.annotation, own
            assert not default or value(default) in (own.default, ...), own
        assert not node.returns or value(node.returns) == real.return_annotation, node.name

    def type_of(owner, name):
        if name in (fields := get_type_hints(owner)):
            return fields[name]
        member = inspect.getattr_static(owner, name)
        return get_type_hints(next(filter(inspect.isfunction, inner(member))), localns=names)[
            "return"
        ]

    def inner(member):
        return getattr(member, "fget", None), *getattr(member, "__dict__", {}).values()

    for node in stubs():
        if isinstance(node, ast.Assign):
            assert names.setdefault(name_of(node), value(node.value)) == value(node.value)
        elif isinstance(node, ast.FunctionDef):
            check_function(node, names[node.name])
        for member in node.body if isinstance(node, ast.ClassDef) else ():
            owner, name = names[node.name], name_of(member)
            if isinstance(member, ast.FunctionDef):
                check_function(member, getattr(owner, name))
            elif isinstance(member, ast.AnnAssign):
                assert value(member.annotation) == type_of(owner, name), (owner, name)
            else:
                assert name in (*dir(samples.get(node.name, owner)), *get_type_hints(owner))
