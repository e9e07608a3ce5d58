"""Programs keep working: all that `surface.json` lists is still offered."""

import inspect
import json
import pkgutil
import re
from pathlib import Path

import pytest

import flowbalance as fb
from flowbalance.cli import main

SURFACE = json.loads(Path(__file__).with_name("surface.json").read_text(encoding="utf-8"))
LINKS = [(0, 1, 1.0), (1, 2, 2.0), (2, 0, 3.0), (0, 2, 1.0)]

EXAMPLES = {
    "Digraph": lambda: fb.as_digraph(LINKS),
    "LinkBalance": lambda: fb.balance_links(LINKS),
    "WeightBalance": lambda: fb.balance_weights(LINKS),
    "Eulerization": lambda: fb.eulerize(LINKS),
    "Feasibility": lambda: fb.weight_feasibility(LINKS),
    "Trajectory": lambda: fb.simulate_consensus(LINKS, [1, 0, 0], [0, 1]),
    "Sweep": lambda: fb.sweep_random_graphs([4], [0.5], samples=2),
    "FlowProblem": lambda: fb.oracle.flow_problem(LINKS),
    "Flow": lambda: fb.min_cost_flow(LINKS),
    "Cancellation": lambda: fb.cancel_cycles(LINKS),
}


def written(parameter):
    """A parameter as `surface.json` writes it: a star marks one that is keyword-only."""
    star = "*" * (parameter.kind is parameter.KEYWORD_ONLY)
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return f"{star}{parameter.name}{default}"


@pytest.mark.parametrize(("name", "released"), SURFACE["functions"].items())
def test_a_function_keeps_its_arguments_and_defaults(name, released):
    function = pkgutil.resolve_name("flowbalance." + name.removeprefix("flowbalance."))
    present = [
        written(p) for p in inspect.signature(function).parameters.values() if p.name != "self"
    ]
    positional = [parameter for parameter in released if not parameter.startswith("*")]
    assert present[: len(positional)] == positional
    assert set(released) <= set(present)
    assert all("=" in parameter for parameter in set(present) - set(released))


@pytest.mark.parametrize(("name", "members"), SURFACE["members"].items())
def test_a_class_keeps_its_members(name, members):
    example = EXAMPLES[name]()
    assert type(example) is getattr(fb.oracle if name == "FlowProblem" else fb, name)
    assert [member for member in members if not hasattr(example, member)] == []


@pytest.mark.parametrize(("name", "bases"), SURFACE["errors"].items())
def test_an_error_is_caught_by_the_same_handlers(name, bases):
    assert {*bases, "Exception"} <= {base.__name__ for base in getattr(fb, name).__mro__}


@pytest.mark.parametrize(("command", "flags"), SURFACE["flags"].items())
def test_a_command_keeps_its_flags(command, flags, capsys):
    assert main([command, "--help"]) == 0
    entries = re.findall(r"(?m)^  (-\S.*?)(?:  |$)", capsys.readouterr().out)
    assert set(flags) <= set(re.findall(r"--?[a-z-]+", " ".join(entries)))


@pytest.mark.parametrize(("command", "keys"), SURFACE["json"].items())
def test_a_command_keeps_its_json_keys(command, keys, capsys, tmp_path):
    fb.write_graph(LINKS, tmp_path / "links.csv")
    sweep = ["--sizes", "4", "--probabilities", "0.5", "--samples", "2"]
    arguments = sweep if command == "sweep" else [str(tmp_path / "links.csv")]
    assert main([command, *arguments, "--json"]) == 0
    assert set(keys) <= json.loads(capsys.readouterr().out).keys()
