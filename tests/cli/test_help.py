import shlex

import pytest
import typer

from qgraphstream.cli._app import app_with_commands
from qgraphstream.cli._help import EXAMPLES, OPTION_GROUPS, TASKS

ROOT = typer.main.get_command(app_with_commands())


def commands(command=ROOT, path=()):
    yield " ".join(path), command
    for name, own in getattr(command, "commands", {}).items():
        yield from commands(own, (*path, name))


def test_every_command_is_listed_under_a_task_with_a_whole_summary(cli):
    assert next(name for task in TASKS.values() for name in task) == "triangles"
    assert sorted(name for task in TASKS.values() for name in task) == sorted(ROOT.commands)
    lines = cli("--help").out.splitlines()
    for name, summary in (pair for task in TASKS.values() for pair in task.items()):
        assert [name, summary] in [line.split(maxsplit=1) for line in lines]


@pytest.mark.parametrize("path", dict(commands()))
def test_every_help_shows_an_example_and_every_option(cli, path):
    text = cli(*path.split(), "--help").out
    assert f"  qgraphstream {path}" in text
    assert "...\n" not in text.split("\n", 1)[1]
    for parameter in dict(commands())[path].params:
        assert parameter.param_type_name == "argument" or f"  {parameter.opts[0]}" in text


def test_the_groups_name_only_options_that_exist():
    names = {parameter.name for _, command in commands() for parameter in command.params}
    assert set(" ".join(OPTION_GROUPS.values()).split()) <= names


@pytest.mark.slow
@pytest.mark.parametrize("lines", dict.fromkeys(map(tuple, EXAMPLES.values())), ids=lambda x: x[-1])
def test_the_examples_run(cli, lines, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in lines:
        run = cli(*shlex.split(line))
        assert run.status == 0, run.err
