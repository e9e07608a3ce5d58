"""What the statistics and the suspects add to a plain solve, on about 40,000 links."""

import flowbalance as fb
from benchmarks.comparison import Target, best_time, timed
from benchmarks.meters import metered, street_links


def test_statistics_beside_a_plain_solve(compare):
    graph = street_links(113)
    measured, sigma, faulty = metered(graph, 0)

    def solve():
        return fb.reconcile(graph, weight=measured, sigma=sigma)

    def with_statistics():
        result = solve()
        return result.sigma, result.scores, result.p_value, result.suspects()

    *_, suspects = compare(
        "reconcile with statistics and suspects",
        f"streets, {graph.n_links:,} links",
        ours=with_statistics,
        peers=lambda _: {"a plain solve": best_time(lambda: timed(solve)[1])},
        target=Target(each=1 / 30),
    )
    assert len(set(faulty) & {link for meters in suspects for link in meters}) >= 4
