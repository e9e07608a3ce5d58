"""Strategies and assertions for testing other balancing and flow code. Needs Hypothesis."""

try:
    import hypothesis as _hypothesis  # noqa: F401
except ImportError as error:
    raise ImportError(
        'flowbalance.testing needs Hypothesis: run pip install ".[testing]" in a flowbalance clone'
    ) from error

from flowbalance.testing.assertions import (
    assert_balanced,
    assert_optimal_edits,
    assert_optimal_flow,
    assert_optimal_repeats,
    assert_optimal_weights,
)
from flowbalance.testing.checker import check_flow_solver, check_link_balancer
from flowbalance.testing.flow_cases import flow_problems
from flowbalance.testing.strategies import (
    balanced_digraphs,
    digraphs,
    hard_digraphs,
    rooted_digraphs,
    strongly_connected_digraphs,
)

__all__ = [
    "assert_balanced",
    "assert_optimal_edits",
    "assert_optimal_flow",
    "assert_optimal_repeats",
    "assert_optimal_weights",
    "balanced_digraphs",
    "check_flow_solver",
    "check_link_balancer",
    "digraphs",
    "flow_problems",
    "hard_digraphs",
    "rooted_digraphs",
    "strongly_connected_digraphs",
]
