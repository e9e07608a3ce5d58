"""The integer programs of `flowbalance.oracle`, on HiGHS. Each returns its optimum and seconds."""

from flowbalance import oracle


def balance_links(graph, options, timed):
    oracle.balance_links([(0, 1)])  # Loads the solver.
    return timed(lambda: oracle.balance_links(graph, **options).cost)
