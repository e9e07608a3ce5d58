"""With a fault planted in the reading or the rounding of an argument, `verify` fails."""

import numpy as np
import pandas as pd
import pytest

import flowbalance as fb
from flowbalance import units
from flowbalance.graph import arguments

TABLE = pd.DataFrame({"source": list("aabcc"), "target": list("bccab")}, index=[5, 4, 3, 2, 1])
CANDIDATES = [("b", "a")]
VALUES = np.array([1.25, 7.5, 2.75, 6.5, 3.25])
SUPPLY = {"a": 2.25, "c": -2.25}
SOLVES = {
    "cost": lambda x: fb.min_cost_flow(TABLE.assign(x=VALUES), SUPPLY, cost=x),
    "capacity": lambda x: fb.min_cost_flow(
        TABLE.assign(x=VALUES), SUPPLY, cost=[1, 5, 1, 1, 1], capacity=x
    ),
    "lower": lambda x: fb.min_cost_flow(TABLE.assign(x=VALUES), SUPPLY, cost=1, lower=x),
    "remove_cost": lambda x: fb.balance_links(TABLE.assign(x=VALUES), "remove", remove_cost=x),
    "route cost": lambda x: fb.eulerize(TABLE.assign(x=VALUES), cost=x),
    "debts": lambda x: fb.cancel_cycles(
        fb.as_digraph(TABLE.assign(x=VALUES), weight=None), weight=x
    ),
    **{
        name: lambda x, name=name: fb.balance_weights(TABLE.assign(x=VALUES, weight=9), **{name: x})
        for name in ("min_weight", "max_weight", "change_cost")
    },
}
FORMS = {
    "name": "x",
    "array": VALUES,
    "Series": pd.Series(VALUES, TABLE.index),
    "mapping": dict(zip(zip(TABLE.source, TABLE.target, strict=True), VALUES, strict=True)),
}


@pytest.mark.filterwarnings("ignore:.* is read in its own order")
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("argument", SOLVES)
def test_values_that_reach_the_wrong_links(monkeypatch, argument, form):
    SOLVES[argument](FORMS[form]).verify()
    aligned = arguments.link_values

    def swapped(*given):
        values = aligned(*given)
        return values[[1, 0, 2, 3, 4]] if values.ndim else values

    monkeypatch.setattr(arguments, "link_values", swapped)
    with pytest.raises(fb.VerificationError, match="but was read as"):
        SOLVES[argument](FORMS[form]).verify()


@pytest.mark.parametrize(
    "solve",
    [
        lambda: fb.min_cost_flow(TABLE, SUPPLY),
        lambda: fb.min_cost_flow(TABLE, pd.Series(SUPPLY)),
        lambda: fb.min_cost_flow(TABLE, [2.25, 0, -2.25]),
        lambda: fb.min_cost_flow(np.ones((2, 2)), cost=np.full((2, 2), 1.5)),
        lambda: fb.balance_links(TABLE, candidates=CANDIDATES, add_cost={("b", "a"): 1.5}),
        lambda: fb.balance_links(TABLE, add_cost=1.5),
    ],
)
def test_values_that_lose_their_decimals(monkeypatch, solve):
    solve().verify()
    read = arguments.as_numbers
    monkeypatch.setattr(arguments, "as_numbers", lambda *given: np.trunc(read(*given)))
    with pytest.raises(fb.VerificationError, match="but was read as"):
        solve().verify()


@pytest.mark.parametrize("divisor", [1, 3], ids=["decimals", "thirds"])
@pytest.mark.parametrize("argument", ["cost", "capacity", "lower", "supply", "debts"])
@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_wrong_number_of_units(monkeypatch, argument, divisor, factor):
    values = (np.array([2.25, 0, -2.25]) if argument == "supply" else VALUES) / divisor
    solve = {
        "supply": lambda x: fb.min_cost_flow(TABLE, x),
        "capacity": lambda x: fb.min_cost_flow(
            TABLE, np.array([2, 0, -2]) / divisor, cost=[1, 5, 1, 1, 1], capacity=x
        ),
    }.get(argument) or SOLVES[argument]
    solve(values).verify()
    whole = units.Unit.whole

    def faulty(unit, given, *rounding):
        is_meant = given.shape == values.shape and np.allclose(given[:1], values[:1])
        return (whole(unit, given, *rounding) * factor**is_meant).astype(np.int64)

    with monkeypatch.context() as patch:
        patch.setattr(units.Unit, "whole", faulty)
        patch.setattr("flowbalance.flow.reduction._PASSES", 0)  # They would make good the fault.
        patch.setattr("flowbalance.cancellation.solve.MAX_TOTAL", 1)
        result = solve(values)
    result.optimal = True
    with pytest.raises(fb.VerificationError):
        result.verify()


@pytest.mark.parametrize("divisor", [0.25, 1, 3])
@pytest.mark.parametrize(
    ("argument", "module"), [("remove_cost", "links"), ("route cost", "routes")]
)
def test_wrong_prices(monkeypatch, argument, module, divisor):
    def faulty(*given):
        prices, scale = units.in_whole_units(*given)
        return [part.max() + 1 - part for part in prices], scale

    monkeypatch.setattr(f"flowbalance.{module}.problem.in_whole_units", faulty)
    result = SOLVES[argument](VALUES / divisor)
    assert not result.optimal
    result.optimal = True
    with pytest.raises(fb.VerificationError, match="optimal is true"):
        result.verify()
