"""A program written against a release keeps working: the public surface can only grow."""

import dataclasses
import inspect
import json
from pathlib import Path

import click
import pytest

import dgmds
from dgmds.bp.settings import Settings
from dgmds.cli.main import dgmds as group
from dgmds.engine.placement import Placement
from tests.surface import surface

RELEASES = sorted(Path(__file__).with_name("released").glob("*.json"))


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def assert_takes_the_same_calls(name, before, now):
    def by_position(listed):
        return [each[:2] for each in listed if each[1].startswith("POSITIONAL")]

    assert by_position(now)[: len(by_position(before))] == by_position(before), name
    defaults, old = {each[0]: each[2] for each in now}, {each[0] for each in before}
    for parameter, kind, default in before:
        if kind.startswith("VAR"):
            assert kind in [each[1] for each in now], (name, parameter)
        else:
            assert parameter in defaults, (name, parameter)
            assert default in ("required", defaults[parameter]), (name, parameter)
    for parameter, kind, default in now:
        is_optional = default != "required" or kind.startswith("VAR")
        assert parameter in old or is_optional, (name, parameter)


def test_functions_take_the_calls_that_they_took(released, today):
    for name, before in released["functions"].items():
        assert_takes_the_same_calls(name, before, today["functions"][name])


def test_classes_keep_their_attributes_and_methods(released, today):
    for name, members in released["classes"].items():
        assert members.keys() <= today["classes"][name].keys(), name
        for member, before in members.items():
            if before is not None:
                assert_takes_the_same_calls(member, before, today["classes"][name][member])


def test_commands_keep_their_flags(released, today):
    for name, flags in released["commands"].items():
        now = today["commands"][name]
        for flag, before in flags.items():
            assert now[flag]["takes_value"] == before["takes_value"], (name, flag)
            assert before["default"] in (None, now[flag]["default"]), (name, flag)
            if now[flag]["choices"]:
                assert set(before["choices"]) <= set(now[flag]["choices"]), (name, flag)
        required = {flag for flag in now if now[flag]["required"]}
        assert required <= {flag for flag in flags if flags[flag]["required"]}, name


def test_json_keeps_its_keys(cli, tmp_path):
    graph, text = tmp_path / "graph.txt", tmp_path / "text.txt"
    graph.write_text("a b\nb c\n")
    text.write_text("The harbour froze early. Boats stayed in the harbour all winter.")
    released = {
        ("solve", graph): "size cost vertices lower_bound optimal n_vertices n_edges seed seconds",
        ("marginals", graph, "--beta=2"): "beta rho energy free_energy entropy converged sweeps",
        ("partition", graph, "--blocks=2", "-o", tmp_path / "shards"): (
            "blocks n_vertices n_edges cut_edges balance method"
        ),
        ("summarize", text): "summary words method over_budget n_documents n_sentences sentences",
    }
    for arguments, keys in released.items():
        printed = json.loads(cli(*arguments, "--json").stdout)
        assert set(keys.split()) <= printed.keys(), arguments[0]
    assert {"document", "start", "end", "text", "score"} <= printed["sentences"][0].keys()


def test_shared_keywords_have_the_defaults_of_their_one_definition():
    defined = {
        field.name: field.default
        for kind in (Settings, Placement)
        for field in dataclasses.fields(kind)
    }
    functions = filter(inspect.isfunction, (getattr(dgmds, name) for name in dgmds.__all__))
    defaults = [
        (function.__name__, each.name, each.default)
        for function in functions
        for each in inspect.signature(function).parameters.values()
        if each.default is not each.empty
    ]
    context = click.Context(group)
    defaults += [
        (name, flag.name, flag.default)
        for name in group.list_commands(context)
        for flag in group.get_command(context, name).params
        if isinstance(flag.default, str | int | float)
    ]
    shared = [each for each in defaults if each[1] in defined]
    assert len(shared) > 30
    assert [each for each in shared if each[2] != defined[each[1]]] == []
