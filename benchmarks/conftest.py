"""The `compare` and `note` fixtures, and the summary that ends a run."""

from dataclasses import asdict

import pytest

from benchmarks.comparison import Comparison, one_thread, table, timed

COMPARISONS = pytest.StashKey[dict[str, list[Comparison]]]()
NOTES = pytest.StashKey[list[str]]()


@pytest.fixture
def compare(benchmark, request):
    """Time `ours`, and record its best round beside the fastest peer.

    `peers` is given what `ours` returned, so that it can check the peers' answers against it, and
    returns their seconds by name. A missed target is reported and fails nothing; a wrong answer
    fails. The fixture returns what `ours` returned. Work that is `threaded` is timed again on one
    thread.
    """

    def run(work, case, *, ours, peers, target, rounds=5, threaded=False):
        benchmark.group = work
        answer = benchmark.pedantic(ours, rounds=rounds, warmup_rounds=1)
        with one_thread():
            alone = min(timed(ours)[1] for _ in range(rounds)) if threaded else None
        times = peers(answer)
        if not benchmark.disabled:
            fastest = min(times, key=times.get)
            seconds = benchmark.stats["min"]
            row = Comparison(work, case, seconds, fastest, times[fastest], target, alone)
            benchmark.extra_info.update(asdict(row), peers=times)
            request.config.stash.setdefault(COMPARISONS, {}).setdefault(work, []).append(row)
        return answer

    return run


@pytest.fixture
def note(request):
    """Add a line, such as a figure for memory, to the summary."""
    return request.config.stash.setdefault(NOTES, []).append


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    for work, comparisons in config.stash.get(COMPARISONS, {}).items():
        terminalreporter.section(f"{work}", sep="-")
        for line in table(comparisons):
            terminalreporter.line(line)
    if notes := config.stash.get(NOTES, []):
        terminalreporter.section("other figures", sep="-")
        for line in notes:
            terminalreporter.line(f"  {line}")
