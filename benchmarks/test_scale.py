"""How time and memory grow with the size of a random graph. Each case has a fresh process."""

import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.results import Measurement, Work
from benchmarks.timing import Timing, best_of, timed

STATUS = Path("/proc/self/status")
pytestmark = pytest.mark.skipif(not STATUS.exists(), reason="reads the peak of memory from /proc")
each_mode = pytest.mark.parametrize("mode", ["add", "remove", "both"])

LINKS = Work("scale", "ten times the links", 1 / 15, ceilings={"bytes": 80}, beside_peer=False)
WEIGHTS = replace(LINKS, title="ten times the weights", ceilings={"peak": 1.2e9})
HUGE = replace(LINKS, table="", title="100 million links")


def _resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", STATUS.read_text())[1])


def _afresh(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
        return fresh_process.submit(function, *arguments).result()


def _balance_links(n_links, mode):
    fb.balance_links(graphs.uniform(1000).digraph(), mode)  # Loads the kernels.
    links = graphs.uniform(n_links)

    def solve():
        return fb.balance_links(links.digraph(), mode)

    before = _resident("VmRSS")
    result, seconds = timed(solve)
    figures = {"links": n_links, "bytes": (_resident("VmHWM") - before) / n_links}
    figures["verify"] = timed(result.verify)[1]
    figures["peak"] = _resident("VmHWM")
    del result
    return min(seconds, best_of(solve)[1]), figures


def _balance_weights(n_links):
    links = graphs.weighted_power_law(n_links)
    seconds = best_of(lambda: fb.balance_weights(fb.Digraph(*links[:3])).cost)[1]
    return seconds, {"links": len(links.weight), "peak": _resident("VmHWM")}


def beside_a_tenth(work, case, solve, n_links, *arguments):
    tenth = Timing("a tenth of the links", _afresh(solve, n_links // 10, *arguments)[0])
    seconds, figures = _afresh(solve, n_links, *arguments)
    return Measurement(work, case, seconds, tenth, figures=figures)


@each_mode
def test_ten_million_links(rows, mode):
    rows.append(beside_a_tenth(LINKS, f"`{mode}`", _balance_links, 10**7, mode))


def test_five_million_weights(rows):
    rows.append(beside_a_tenth(WEIGHTS, "`balance_weights`", _balance_weights, 5_000_000))


@pytest.mark.slow
@each_mode
def test_a_hundred_million_links(rows, mode):
    rows.append(beside_a_tenth(HUGE, f"`{mode}`", _balance_links, 10**8, mode))
