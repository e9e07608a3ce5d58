import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import flowbalance as fb

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
SCRIPT = runpy.run_path(str(ROOT / "examples" / "paper.py"))


def weight_numbers():
    graph, state = fb.Digraph.from_laplacian(SCRIPT["LAPLACIAN"]), SCRIPT["STATE"]
    result = fb.balance_weights(graph)
    run = fb.simulate_consensus(graph, state, np.linspace(0, 1, 201))
    slope = state @ fb.laplacian(graph) @ state / run.norms[0]
    numbers = {
        "balanced `L[3, 3]`": fb.laplacian(result.graph)[3, 3],
        "sum of squared changes": result.cost,
        "reactivity before": fb.reactivity(graph),
        "reactivity after": fb.reactivity(result.graph),
        "consensus before": fb.consensus_value(graph, state),
        "consensus after": fb.consensus_value(result.graph, state),
        "norm at the start": run.norms[0],
        "slope of the norm at the start, before": slope,
        "highest norm, before": run.norms.max(),
        "time of the highest norm": run.times[run.norms.argmax()],
    }
    for prefix, objective in (("balanced", "laplacian"), ("links only:", "links")):
        matrix = fb.laplacian(fb.balance_weights(graph, objective=objective).graph).toarray()
        for entries in ([(0, 2), (2, 4)], [(0, 4)], [(1, 3), (3, 1)], [(3, 0), (4, 3)]):
            names = ", ".join(f"`L[{i}, {j}]`" for i, j in entries)
            numbers[f"{prefix} {names}"] = [matrix[entry] for entry in entries]
    return numbers


def link_numbers():
    links = SCRIPT["LINKS"]
    both = fb.balance_links(links)
    return {
        "fewest additions": fb.balance_links(links, "add").edits,
        "fewest removals": fb.balance_links(links, "remove").edits,
        "both allowed: additions": len(both.added),
        "both allowed: removals": len(both.removed),
        "trivial solution: additions": fb.symmetrize(links, "add").edits,
        "trivial solution: removals": fb.symmetrize(links, "remove").edits,
    }


def sweep_numbers(sweep):
    numbers = {}
    means = dict(zip(sweep.sizes, sweep.mean, strict=True))
    for n, p in ((100, 0), (100, 1), (30, 0.5), (100, 0.5)):
        numbers[f"ψ at p = {p}, n = {n}"] = np.interp(p, sweep.probabilities, means[n])
    for n in (30, 100):
        numbers[f"closed form at p = 0.5, n = {n}"] = np.sqrt((n - 1) / 4 / np.pi)
    numbers["p of the highest ψ, n = 100"] = sweep.probabilities[means[100].argmax()]
    return numbers


@pytest.fixture(scope="module")
def redrawn(tmp_path_factory):
    """Run the script once, and return its folder and the sweep that it drew."""
    folder, sweeps, draw = tmp_path_factory.mktemp("images"), [], fb.plot.sweep
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["paper.py", str(folder)])
        patch.setattr(fb.plot, "sweep", lambda sweep, ax: sweeps.append(sweep) or draw(sweep, ax))
        SCRIPT["main"]()
    return folder, sweeps[0]


def test_every_number_on_the_page_is_what_the_code_gives(redrawn):
    tables = [block for block in PAGE.split("\n\n") if block.startswith("| quantity")]
    rows = [line.strip("| ").split(" | ") for table in tables for line in table.splitlines()[2:]]
    numbers = weight_numbers() | link_numbers() | sweep_numbers(redrawn[1])
    assert {name for name, _, _ in rows} == numbers.keys()
    for name, paper, ours in rows:
        decimals = len(ours.partition(".")[2])
        error = np.abs(np.subtract(numbers[name], float(ours))).max()
        assert error <= (0.5 * 10**-decimals if decimals else 0), (name, numbers[name])
        if paper[-1].isdigit() and " " not in paper:
            assert float(ours) == pytest.approx(float(paper), abs=0.006), name


def test_the_script_draws_the_pictures_that_the_docs_show(redrawn):
    for name in SCRIPT["FIGURES"]:
        new, shown = imread(redrawn[0] / name), imread(ROOT / "docs" / "images" / name)
        assert new.shape == shown.shape
        assert new[..., :3].std() > 0.05
        assert name == "overview.png" or f"(images/{name})" in PAGE
