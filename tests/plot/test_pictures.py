import subprocess
import sys
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb

import flowbalance as fb
from flowbalance.plot.saving import check_plot_output, render

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LINKS = [(1, 2), (1, 4), (2, 1), (2, 3), (3, 1), (3, 4), (3, 5), (4, 2), (4, 6), (5, 4), (6, 4)]
NAMES = ["$a^$", r"\$x_{$", "<b>&", "two\nlines\x00", "東京", "_hidden", "x" * 500, "", "\udc80"]


def ring_with_chords(n, m, spread=None):
    rng, nodes = np.random.default_rng(0), np.arange(n)
    source = np.concatenate([nodes, rng.integers(n, size=m - n)])
    step = np.concatenate([np.ones(n, dtype=int), rng.integers(1, n, size=m - n)])
    weight = None if spread is None else 10 ** rng.uniform(-spread, spread, m)
    return fb.Digraph(source, (source + step) % n, weight)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def arrows(ax, kind):
    """Return each drawn link of a kind, by the names of the nodes nearest to its ends."""
    ax.figure.draw_without_rendering()
    found = {}
    for patch in ax.patches:
        if patch.get_label() == f"_{kind}":
            path = patch.get_path().vertices
            ends = [
                min(ax.texts, key=lambda text: np.hypot(*(end - text.get_position())))
                for end in (path[0], path[2])
            ]
            found[tuple(int(text.get_text()) for text in ends)] = patch
    return found


def test_added_links_are_black_and_removed_links_red_and_dashed(ax):
    result = fb.balance_links(LINKS)
    assert fb.plot.edits(result, ax=ax) is ax
    ((added, black),), ((removed, red),) = (arrows(ax, k).items() for k in ("added", "removed"))
    assert [list(added)] == result.added.tolist()
    assert [list(removed)] == result.removed.tolist()
    assert arrows(ax, "kept").keys() == set(LINKS) - {removed}
    assert (to_rgb(black.get_edgecolor()), black.get_linestyle()) == ((0, 0, 0), "-")
    assert np.argmax(to_rgb(red.get_edgecolor())) == 0
    assert red.get_linestyle() == "--"
    assert legend(ax) == ["10 kept", "1 added", "1 removed"]


def test_the_two_directions_of_a_pair_bend_apart(ax):
    drawn = arrows(fb.plot.edits(fb.balance_links([(0, 1), (1, 0)]), ax), "kept")
    there, back = (patch.get_path().vertices[1] for patch in drawn.values())
    assert np.hypot(*(there - back)) > 0.2


def test_loops_and_parallel_links_are_marked(ax):
    fb.plot.edits(fb.balance_links([(0, 0), (0, 1), (0, 1), (0, 1), (1, 0)], "remove"), ax)
    assert {"↺", "\N{MULTIPLICATION SIGN}2"} <= {text.get_text() for text in ax.texts}


def test_a_large_graph_gets_its_totals_and_its_most_edited_nodes(ax):
    result = fb.balance_links(ring_with_chords(2000, 20_000), "remove")
    fb.plot.edits(result, ax)
    touching = np.bincount(result.removed.ravel())
    shown = [int(label.get_text()) for label in ax.get_yticklabels()]
    assert [bar.get_width() for bar in ax.containers[1]] == list(touching[shown])
    assert list(touching[shown]) == sorted(touching, reverse=True)[:15]
    assert legend(ax) == [f"{result.edits:,} removed in all"]


@pytest.mark.parametrize("n", [0, 1, 2, 3, 40, 41])
def test_a_graph_without_links_can_be_drawn(n):
    graph = fb.Digraph([], [], n_nodes=n)
    assert render(fb.plot.edits, fb.balance_links(graph), ".png").startswith(b"\x89PNG")
    assert render(fb.plot.weights, fb.balance_weights(graph), ".pdf").startswith(b"%PDF")


def test_any_name_is_drawn_literally_and_without_a_warning():
    ring = list(zip(NAMES, NAMES[1:] + NAMES[:1], strict=True))
    crowd = ring + [(name, leaf) for name in NAMES for leaf in range(50)]
    run = fb.simulate_consensus([(0, 1)], [1, 0], [0, 1])
    for draw, subject in (
        (fb.plot.edits, fb.balance_links(ring)),
        (fb.plot.edits, fb.balance_links(crowd, "remove")),
        (fb.plot.weights, fb.balance_weights(ring)),
        (fb.plot.norms, dict.fromkeys(NAMES, run)),
    ):
        picture = render(draw, subject, ".svg")
        assert fromstring(picture).tag.endswith("svg")
        assert b"_hidden" in picture


def test_each_link_shows_its_old_and_new_weight(ax):
    result = fb.balance_weights([("b", "a", 1), ("a", "a", 9), ("a", "b", 3), ("a", "c", 0)])
    before, after = fb.plot.weights(result, ax).lines
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b → a", "a → b"]
    assert list(before.get_xdata()) == [1, 3]
    assert after.get_xdata() == pytest.approx([2, 2])
    assert "not shown: 2 links" in ax.get_title()


@pytest.mark.parametrize("m", [20, 200, 3000])
@pytest.mark.parametrize(("spread", "scale"), [(None, "linear"), (0.3, "linear"), (4, "log")])
def test_only_a_wide_range_of_weights_is_logarithmic(ax, m, spread, scale):
    fb.plot.weights(fb.balance_weights(ring_with_chords(m // 5, m, spread)), ax)
    assert ax.get_xscale() == scale


def test_the_density_counts_every_link(ax):
    fb.plot.weights(fb.cycle_construction(ring_with_chords(1000, 5000, 4)), ax)
    assert ax.collections[0].get_array().sum() == 5000


@pytest.mark.parametrize(
    ("times", "scale"),
    [
        (np.linspace(0, 5, 5000), "linear"),
        ([0], "linear"),
        (np.geomspace(1e-6, 1e6, 50), "log"),
        ([0, *np.geomspace(1e-6, 1e6, 50)], "log"),
    ],
)
def test_the_norm_is_drawn_on_an_axis_that_suits_its_times(ax, times, scale):
    run = fb.simulate_consensus([(0, 1)], [1, 0], times)
    fb.plot.norms(run, ax)
    points = np.column_stack([run.times, run.norms])
    assert np.array_equal(ax.lines[0].get_xydata(), points[(run.times > 0) | (scale != "log")])
    assert ax.get_xscale() == scale


def test_trajectories_are_named_by_key_or_by_number(ax):
    run = fb.simulate_consensus([(0, 1)], [1, 0], [0, 1])
    assert legend(fb.plot.norms({"before": run, "_after": run}, ax)) == ["before", "_after"]
    assert legend(fb.plot.norms([run, run], ax)) == ["trajectory 1", "trajectory 2"]


def test_the_sweep_shows_mean_band_and_closed_form_in_order_of_probability(ax):
    sweep = fb.sweep_random_graphs([12], [1, 0, 0.5], samples=5)
    mean, formula = fb.plot.sweep(sweep, ax).lines
    assert mean.get_xydata().tolist() == [[0, 0], [0.5, sweep.mean[0, 2]], [1, 0]]
    assert formula.get_ydata().max() == pytest.approx(np.sqrt(11 / 4 / np.pi))
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(sweep.mean[0, 2] + sweep.std[0, 2])


@pytest.mark.parametrize("name", ["edits", "weights", "norms", "sweep"])
@pytest.mark.parametrize("subject", [LINKS, None, []])
def test_the_wrong_subject_is_refused(name, subject):
    with pytest.raises(fb.GraphError, match=r"this plot takes a|no trajectory"):
        getattr(fb.plot, name)(subject)


@pytest.mark.parametrize("suffix", [".PNG", ".svg", ".pdf", ".jpg"])
def test_rendering_repeats_exactly_and_opens_no_figure(suffix):
    result, figures = fb.balance_links(LINKS[:4]), pyplot.get_fignums()
    assert render(fb.plot.edits, result, suffix) == render(fb.plot.edits, result, suffix)
    assert pyplot.get_fignums() == figures


def test_an_unknown_suffix_is_refused():
    with pytest.raises(fb.GraphError, match=r"'out\.csv'.*\.png"):
        check_plot_output("out.csv")


def test_without_matplotlib_the_error_says_how_to_install_it():
    code = """
import sys
sys.modules["matplotlib"] = None
import flowbalance as fb, flowbalance.plot
try:
    fb.plot.edits(fb.symmetrize([(0, 1)], "add"))
except ImportError as error:
    print(isinstance(error, fb.FlowBalanceError), error)
"""
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert said.stdout.startswith("True")
    assert 'pip install ".[plot]"' in said.stdout


def test_tex_never_gets_a_name():
    from matplotlib import rc_context
    from matplotlib.text import Text

    name = r"\input{x}"
    graph = [(name, "b", 1.0), ("b", name, 2.0)]
    star = [(name, leaf) for leaf in range(50)]
    run = fb.simulate_consensus(graph, [1.0, 0.0], [0.0, 1.0])
    with rc_context({"text.usetex": True}):
        pictures = [
            fb.plot.edits(fb.balance_links(graph)),
            fb.plot.edits(fb.balance_links(star)),
            fb.plot.weights(fb.balance_weights(graph)),
            fb.plot.norms({name: run}),
        ]
        for ax in pictures:
            texts = ax.findobj(lambda item: isinstance(item, Text) and name in item.get_text())
            assert {text.get_usetex() for text in texts} == {False}


@pytest.mark.parametrize("draw", [fb.plot.norms, fb.plot.states])
def test_rounding_noise_in_a_settled_state_is_not_magnified(draw):
    run = fb.simulate_consensus([(0, 1), (1, 0)], [1, 1 + 1e-13], np.linspace(0, 5, 9))
    assert np.ptp(draw(run).get_ylim()) > 0.09
