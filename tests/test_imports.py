"""The shape of the package, read from its import statements, those inside functions included."""

import ast
import re
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import flowbalance

ROOT = Path(flowbalance.__file__).parent

# A part may import only from the rows above its own.
LAYERS = [
    {"compiled", "phrases", "progress"},
    {"errors"},
    {"cholesky", "exact", "limits", "threads"},
    {"units"},
    {"graph", "solvers"},
    {"dynamics", "io", "result"},
    {"flow"},
    {"cancellation", "links"},
    {"routes", "weights"},
    {"reconciliation"},
    {"ensembles", "networkx_backend", "oracle"},
    {"testing"},
    {"plot"},
    {"__init__"},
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
    return {name for name in reached_from(module) if part_of(name) == "solvers"}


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
        "cancellation.result",
        "flow.certificate",
        "flow.result",
        "links.certificate",
        "links.connectivity",
        "links.edits",
        "links.result",
        "oracle",
        "reconciliation.certificate",
        "routes.certificate",
        "weights.certificate",
        "weights.result",
    ],
)
def test_what_judges_an_answer_shares_no_kernel_with_the_solvers(judge):
    # The oracle's result can put a route in order, which has no part in judging it.
    ordering = "flowbalance.solvers.search.euler_tour"
    allowed = {ordering, *kernels_behind(ordering)} if judge == "oracle" else set()
    assert kernels_behind(f"flowbalance.{judge}") <= allowed


def test_an_import_inside_a_function_is_followed():
    assert "flowbalance.solvers.dinic.bit_matrix" in kernels_behind("flowbalance.links.balance")


def private_names(path):
    """The underscored names that a file defines, and those that it takes from other objects."""
    defined, used = set(), set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute):
            (defined if isinstance(node.ctx, ast.Store) else used).add(node.attr)
        elif isinstance(node, ast.ImportFrom):
            used.update(alias.name for alias in node.names)
    defined.discard("_replace")  # Public on a named tuple, also where a subclass extends it.
    return [{name for name in names if re.match("_[^_]", name)} for names in (defined, used)]


def test_no_package_uses_the_underscored_names_of_another():
    defined, used = defaultdict(set), defaultdict(set)
    for module, path in FILES.items():
        own, taken = private_names(path)
        defined[part_of(module)] |= own
        used[part_of(module)] |= taken
    anywhere = set().union(*defined.values())
    assert "_trusted" in anywhere
    foreign = {part: names & anywhere - defined[part] for part, names in used.items()}
    assert {part: names for part, names in foreign.items() if names} == {}


def test_no_folder_has_more_than_fifteen_modules():
    sizes = Counter(path.parent for path in FILES.values() if path.name != "__init__.py")
    assert max(sizes.values()) <= 15, sizes.most_common(1)
