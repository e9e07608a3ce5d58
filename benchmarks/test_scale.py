"""How time and memory grow with the size of a random graph."""

import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.comparison import Target, best_time, timed

STATUS = Path("/proc/self/status")

pytestmark = pytest.mark.slow
each_mode = pytest.mark.parametrize("mode", ["add", "remove", "both"])
on_linux = pytest.mark.skipif(not STATUS.exists(), reason="reads the peak of memory from /proc")


@each_mode
def test_ten_times_the_links(compare, mode):
    small, large = graphs.uniform(10**6), graphs.uniform(10**7)

    def solve(links):
        return fb.balance_links(links.digraph(), mode).edits

    compare(
        "10 million links",
        mode,
        ours=lambda: solve(large),
        peers=lambda _: {"1 million": best_time(lambda: timed(lambda: solve(small))[1])},
        target=Target(each=1 / 15),
    )


def _resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", STATUS.read_text())[1])


def _afresh(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
        return fresh_process.submit(function, *arguments).result()


def _solve_and_verify(n_links, mode):
    fb.balance_links(graphs.uniform(1000).digraph(), mode)  # loads the kernels
    links = graphs.uniform(n_links)
    before = _resident("VmRSS")
    result, solving = timed(lambda: fb.balance_links(links.digraph(), mode))
    peak = _resident("VmHWM")
    return (peak - before) / n_links, solving, timed(result.verify)[1], _resident("VmHWM")


@on_linux
@each_mode
@pytest.mark.parametrize("millions", [1, 10, 100])
def test_memory(note, millions, mode):
    per_link, solving, verifying, peak = _afresh(_solve_and_verify, millions * 10**6, mode)
    note(
        f"{mode}, {millions} million links: {per_link:.0f} bytes a link above the input "
        f"(target 80), solved in {solving:.2f} s, verified in {verifying:.2f} s, "
        f"{peak / 2**30:.1f} GiB in all"
    )


def _balance_weights(n_links):
    links = graphs.weighted_power_law(n_links)
    fb.balance_weights(fb.Digraph(links.source, links.target, links.weight))
    return len(links.weight), _resident("VmHWM")


@on_linux
def test_memory_of_weights(note):
    _balance_weights(500_000)  # Compiling would add to the peak.
    n_links, peak = _afresh(_balance_weights, 5_000_000)
    note(f"weights, {n_links:,} links: the process peaks at {peak / 1e9:.2f} GB (target 1.2)")
