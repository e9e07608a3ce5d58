import _thread
import signal
import threading

import pytest

import flowbalance as fb
from flowbalance.progress import interruptible, progress_bar

LINKS = [(0, 1, 1.0), (1, 0, 2.0)]


@pytest.mark.parametrize(
    "work",
    [
        lambda **options: fb.balance_links(LINKS, **options),
        lambda **options: fb.balance_weights(LINKS, **options),
        lambda **options: fb.sweep_random_graphs([5], [0.5], **options),
    ],
)
def test_progress_goes_to_standard_error_and_only_when_asked(work, capsys):
    work()
    assert capsys.readouterr() == ("", "")
    work(progress=True)
    out, err = capsys.readouterr()
    assert err
    assert not out


@pytest.fixture
def answering_interrupts():
    """A shell starts its background jobs with Ctrl-C ignored."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.mark.usefixtures("answering_interrupts")
def test_an_interrupt_returns_while_the_work_is_busy_and_the_work_then_ends():
    release, ended, steps = threading.Event(), threading.Event(), []

    def work():
        try:
            _thread.interrupt_main()
            release.wait(30)
            steps.append("busy")
            advance()
            steps.append("went on")
        finally:
            ended.set()

    with progress_bar(False, "") as advance, pytest.raises(KeyboardInterrupt):
        interruptible(work, large=True)
    assert steps == []
    release.set()
    assert ended.wait(30)
    assert steps == ["busy"]


def test_values_and_errors_cross_the_thread():
    assert interruptible(lambda: 7, large=True) == 7
    with pytest.raises(ZeroDivisionError):
        interruptible(lambda: 1 / 0, large=True)
