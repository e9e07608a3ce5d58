"""An error carries the options that it advises, and following them helps."""

import pickle
import sys

import pytest

import flowbalance as fb
from flowbalance.cli.flags import as_flags

DEAD_END = [("a", "b", 1), ("b", "a", 2), ("b", "add_links=True", 1)]


@pytest.mark.parametrize(
    ("solve", "name", "flag"),
    [
        (lambda **more: fb.balance_weights(DEAD_END, **more), "add_links", "--add-links"),
        (lambda **more: fb.min_cost_flow(DEAD_END, {"a": 1}, **more), "partial", "--partial"),
        (
            lambda mode="remove": fb.balance_links(DEAD_END, mode, connected=True),
            "mode",
            "--mode both",
        ),
        (
            lambda **more: fb.eulerize(fb.as_digraph([(0, 1), (1, 2)], **more)),
            "directed",
            "--undirected",
        ),
    ],
)
def test_the_advised_option_leads_to_an_answer(solve, name, flag):
    with pytest.raises(fb.FlowBalanceError) as caught:
        solve()
    error = pickle.loads(pickle.dumps(caught.value))
    assert f"{name}={error.options[name]!r}" in str(error)
    assert flag in as_flags(error)
    solve(**{name: error.options[name]}).verify()


def test_a_label_that_looks_like_an_option_is_left_alone():
    with pytest.raises(fb.InfeasibleError) as caught:
        fb.balance_weights(DEAD_END)
    assert "'b' -> 'add_links=True'. Pass --add-links" in as_flags(caught.value)


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_a_missing_library_is_named_with_its_extra(monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=rf'needs {library}: run pip install "\.\[graphs\]"'):
        getattr(fb.as_digraph(DEAD_END), f"to_{library}")()


@pytest.mark.parametrize("objective", ["absolute", "relative", "entropy"])
def test_the_advice_keeps_a_link_that_would_get_weight_zero(objective):
    with pytest.warns(fb.GraphWarning, match="weight 0.*add_links=True with objective='links'"):
        fb.balance_weights(DEAD_END, objective=objective)
    assert fb.balance_weights(DEAD_END, add_links=True, objective="links").weights.min() > 0
