"""The public surface of the dgmds that is imported: signatures, attributes and flags.

To pin a release, run this file with its checkout on the path and store what it prints in
`tests/released/`.
"""

import dataclasses
import inspect
import json

import click

import dgmds
from dgmds.cli.main import dgmds as group


def parameters(function):
    """Each as [name, kind, default]. A default that JSON cannot hold is only noted as present."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | None) else "optional"

    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in listed]


def members(kind):
    """The public attributes of a class, with the parameters of those that are methods."""
    found = {}
    if dataclasses.is_dataclass(kind):
        found = dict.fromkeys(field.name for field in dataclasses.fields(kind))
    for name, member in inspect.getmembers(kind):
        found[name] = parameters(member) if _is_own_method(member) else None
    return {name: value for name, value in found.items() if not name.startswith("_")}


def _is_own_method(member):
    return inspect.isroutine(member) and str(getattr(member, "__module__", "")).startswith("dgmds")


def flags(command):
    found = {}
    for each in command.params:
        described = {
            "takes_value": not getattr(each, "is_flag", False),
            "required": each.required,
            "default": repr(each.default) if isinstance(each.default, str | int | float) else None,
            "choices": list(each.type.choices) if isinstance(each.type, click.Choice) else None,
        }
        if isinstance(each, click.Argument):
            found[f"argument {len([key for key in found if key[0] != '-']) + 1}"] = described
        else:
            found |= dict.fromkeys([*each.opts, *each.secondary_opts], described)
    return found


def surface():
    public = {name: getattr(dgmds, name) for name in dgmds.__all__}
    classes = {name: thing for name, thing in public.items() if inspect.isclass(thing)}
    context = click.Context(group)
    return {
        "functions": {n: parameters(f) for n, f in public.items() if n not in classes}
        | {"Problem": parameters(dgmds.Problem)},
        "classes": {name: members(kind) for name, kind in classes.items()},
        "commands": {n: flags(group.get_command(context, n)) for n in group.list_commands(context)},
    }


if __name__ == "__main__":
    lines = [
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(it)}" for name, it in entries.items())
        + "\n }"
        for part, entries in surface().items()
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
