"""The shape of the package, read from its import statements, those inside functions included."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import flowbalance

ROOT = Path(flowbalance.__file__).parent

# A part may import only from the rows above its own.
LAYERS = [
    {"errors", "phrases", "progress"},
    {"flow", "graph"},
    {"dynamics", "io", "links", "weights"},
    {"ensembles", "oracle", "testing"},
    {"__init__", "plot"},
    {"cli"},
    {"__main__"},
]
LAYER = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}


def name_of(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


FILES = {name_of(path): path for path in ROOT.rglob("*.py")}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in FILES else node.module


IMPORTS = {name: FILES.keys() & imported_by(path) for name, path in FILES.items()}


def part_of(module):
    return FILES[module].relative_to(ROOT).parts[0].removesuffix(".py")


def reached_from(module):
    reached, waiting = set(), [module]
    while waiting:
        fresh = IMPORTS[waiting.pop()] - reached
        reached |= fresh
        waiting += fresh
    return reached


def kernels_behind(module):
    return {name for name in reached_from(module) if part_of(name) == "flow"}


def test_imports_between_parts_run_one_way():
    assert set(map(part_of, FILES)) == LAYER.keys()
    backwards = [
        (module, other)
        for module, others in IMPORTS.items()
        for other in others
        if part_of(other) != part_of(module) and LAYER[part_of(other)] >= LAYER[part_of(module)]
    ]
    assert backwards == []


def test_no_modules_import_each_other_in_a_cycle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == FILES.keys()


@pytest.mark.parametrize(
    "judge",
    [
        "links.certificate",
        "links.connectivity",
        "links.edits",
        "links.result",
        "oracle",
        "weights.certificate",
        "weights.result",
    ],
)
def test_what_judges_an_answer_shares_no_kernel_with_the_solvers(judge):
    assert kernels_behind(f"flowbalance.{judge}") == set()


def test_an_import_inside_a_function_is_followed():
    assert "flowbalance.flow.matrix" in kernels_behind("flowbalance.links.balance")
