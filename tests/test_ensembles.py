import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

import flowbalance as fb


def test_the_sweep_is_zero_at_the_ends_symmetric_and_near_the_closed_form():
    p = np.linspace(0, 1, 11)
    sweep = fb.sweep_random_graphs([100], p)
    mean, error = sweep.mean[0], sweep.std[0] / 10
    assert mean[0] == mean[-1] == 0
    assert (abs(mean - mean[::-1]) <= 4 * np.hypot(error, error[::-1])).all()
    assert mean == pytest.approx(np.sqrt(99 * p * (1 - p) / np.pi), rel=0.05)


def test_sparse_graphs_follow_the_closed_form_too():
    sweep = fb.sweep_random_graphs([20_000], [0.001], samples=2)
    assert sweep.mean[0, 0] == pytest.approx(np.sqrt(20 / np.pi), rel=0.03)


def test_two_nodes_need_an_edit_when_exactly_one_link_is_there():
    sweep = fb.sweep_random_graphs([1, 2], [0.04, 0.5], samples=4000)
    assert sweep.mean == pytest.approx(np.array([[0, 0], [0.04 * 0.96, 0.25]]), abs=0.012)


def test_a_point_depends_on_the_seed_but_not_on_the_rest_of_the_sweep():
    alone = fb.sweep_random_graphs([20], [0.3], samples=30)
    among = fb.sweep_random_graphs([10, 20], [0.3, 0.6, 0.3], samples=30)
    assert alone.mean[0, 0] == among.mean[1, 0] == among.mean[1, 2]
    assert alone.mean != fb.sweep_random_graphs([20], [0.3], samples=30, seed=1).mean


@contextmanager
def dask_cluster():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **settings) as cluster,
        cluster.get_client() as client,
    ):
        yield client.get_executor()


@pytest.mark.parametrize(
    "make",
    [
        lambda: ThreadPoolExecutor(3),
        lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
        dask_cluster,
    ],
    ids=["threads", "processes", "dask"],
)
def test_the_executor_changes_nothing(make):
    expected = fb.sweep_random_graphs([10, 120], [0.02, 0.5], samples=70)
    with make() as executor:
        sweep = fb.sweep_random_graphs([10, 120], [0.02, 0.5], samples=70, executor=executor)
    assert (sweep.mean == expected.mean).all()
    assert (sweep.std == expected.std).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"probabilities": [0.5, 1.5]}, r"\[0, 1\], not 1.5"),
        ({"probabilities": [np.nan]}, r"\[0, 1\], not nan"),
        ({"probabilities": []}, "one or more numbers"),
        ({"sizes": [2.5]}, "whole numbers"),
        ({"sizes": [0]}, "whole numbers"),
        ({"samples": 0}, "samples"),
        ({"seed": -1}, "seed"),
        ({"executor": 4}, "Executor"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(fb.GraphError, match=message):
        fb.sweep_random_graphs(**{"sizes": [5], "probabilities": [0.5], **arguments})
