"""Makes the reference pages: one for each public module, and one from the commands' help."""

import inspect
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import typer
from mkdocs.structure.files import File, Files

import qgraphstream
from qgraphstream.cli._app import app_with_commands
from qgraphstream.cli._help import TASKS


def on_files(files: Files, config: Any) -> Files:
    members = (getattr(qgraphstream, name) for name in qgraphstream.__all__)
    modules = [qgraphstream, *(member for member in members if isinstance(member, ModuleType))]
    pages = {module.__name__.split(".")[-1]: _module_page(module) for module in modules}
    for name, parts in (pages | {"commands": _commands_page()}).items():
        files.append(File.generated(config, f"reference/{name}.md", content="\n\n".join(parts)))
    return files


def _module_page(module: ModuleType) -> Iterator[str]:
    yield f"# {module.__name__}"
    yield inspect.getdoc(module) or ""
    values = [inspect.unwrap(getattr(module, name)) for name in module.__all__]
    if module is not qgraphstream:  # a class that both export is described once, on the top page
        at_top = [getattr(qgraphstream, name) for name in qgraphstream.__all__]
        values = [value for value in values if not any(value is other for other in at_top)]
    for is_wanted in (inspect.isfunction, inspect.isclass):
        for value in filter(is_wanted, values):
            yield f"::: {value.__module__}.{value.__qualname__}"


def _commands_page() -> Iterator[str]:
    root: Any = typer.main.get_command(app_with_commands())
    top = root.context_class(root, info_name="qgraphstream", **root.context_settings)
    yield "# Commands\n\nThis is what `qgraphstream COMMAND --help` prints."
    for task, names in TASKS.items():
        yield f"## {task}"
        for name in names:
            yield from _help_of(root.commands[name], name, top)


def _help_of(command: Any, name: str, parent: Any) -> Iterator[str]:
    context = command.context_class(command, parent, name, terminal_width=90)
    for own_name, own in getattr(command, "commands", {}).items():
        yield from _help_of(own, own_name, context)
    if not hasattr(command, "commands"):
        yield f"### {context.command_path.split(maxsplit=1)[1]}"
        yield f"```text\n{command.get_help(context)}\n```"
