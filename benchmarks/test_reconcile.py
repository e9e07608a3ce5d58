"""What the statistics and the suspects add to a plain solve, on about 40,000 links."""

import flowbalance as fb
from benchmarks.meters import metered, street_links
from benchmarks.results import Work
from benchmarks.timing import timing_of


def test_statistics_beside_a_plain_solve(compare):
    graph = street_links(113)
    measured, sigma, faulty = metered(graph, 0)

    def solve():
        return fb.reconcile(graph, weight=measured, sigma=sigma)

    def with_statistics():
        result = solve()
        return result.sigma, result.scores, result.p_value, result.suspects()

    *_, suspects = compare(
        Work("totals", "`reconcile`", each=1 / 30, beside_peer=False),
        f"`reconcile` with statistics and suspects, {graph.n_links:,} streets",
        ours=with_statistics,
        beside=lambda _: timing_of("without them", solve),
    )
    assert len(set(faulty) & {link for meters in suspects for link in meters}) >= 4
