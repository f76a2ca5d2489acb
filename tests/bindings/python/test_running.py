"""Threads, signals and progress during a sum."""

import contextlib
import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import kafmm
from support import error, stokeslets

POINTS, FORCES = np.random.default_rng(3).random((2, 300, 3))
EXPECTED = stokeslets(POINTS, FORCES, POINTS)


def check_usable(fmm):
    fmm.set_points(POINTS)
    assert error(fmm.evaluate(FORCES), EXPECTED) < 1e-6


def long_sum(**options):
    """Leaves this large make a sum of many seconds, which each test stops early."""
    points = np.random.default_rng(4).random((600_000, 3))
    fmm = kafmm.Fmm("Stokeslet", leaf_size=4000, **options)
    fmm.set_points(points)
    return fmm, points


@contextlib.contextmanager
def stopped_by_ctrl_c():
    """Another thread sends it, and can only run if the block has released the GIL."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            yield
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


def test_ctrl_c_from_another_thread_stops_a_sum():
    fmm, forces = long_sum()
    with stopped_by_ctrl_c():
        fmm.evaluate(forces)
    assert fmm.statistics.evaluate_seconds == 0  # The sum did not run to its end.
    check_usable(fmm)


def test_ctrl_c_stops_a_long_plan():
    """The plan of this order takes minutes."""
    fmm = kafmm.Fmm("PVel", order=23)
    with stopped_by_ctrl_c():
        fmm.set_points(POINTS)
    assert fmm.statistics.set_points_seconds == 0  # The call did not run to its end.


def sum_in_a_worker(scale):
    fmm = kafmm.Fmm("Stokeslet", leaf_size=10)
    fmm.set_points(POINTS)
    return fmm.evaluate(scale * FORCES) / scale


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_sum_after_their_parent_has():
    assert error(sum_in_a_worker(1), EXPECTED) < 1e-6
    with multiprocessing.get_context("fork").Pool(2) as pool:
        results = pool.map_async(sum_in_a_worker, [2, 3]).get(timeout=120)
    assert max(error(u, EXPECTED) for u in results) < 1e-6


def test_the_method_is_named_and_can_be_forced():
    for method, expected in ("auto", "direct"), ("direct", "direct"), ("tree", "tree"):
        fmm = kafmm.Fmm("Stokeslet", method=method, expected_sums=1)
        check_usable(fmm)
        assert fmm.statistics.method == expected
    with pytest.raises(kafmm.InputError, match="method is 'fast'"):
        kafmm.SphereMobility(method="fast")
    with pytest.raises(kafmm.InputError, match="no periodic images"):
        kafmm.SphereMobility(period=(1, 1, 1), method="direct")


def test_the_progress_function_can_stop_a_sum():
    seen = []

    def watch(stage, fraction):
        seen.append((stage, fraction))
        if len(seen) == 2:
            fmm.set_points(POINTS)

    fmm, forces = long_sum(progress=watch)
    with pytest.raises(kafmm.InputError, match="under way"):
        fmm.evaluate(forces)
    assert len(seen) == 2 and 0 <= seen[0][1] <= seen[1][1] < 1 and "2" in seen[0][0]
    check_usable(fmm)
    assert seen[-1] == ("done", 1)


def test_the_bar_is_drawn_only_on_request(capsys):
    check_usable(kafmm.Fmm("Stokeslet"))
    assert capsys.readouterr() == ("", "")
    check_usable(kafmm.Fmm("Stokeslet", progress=True))
    out, err = capsys.readouterr()
    assert out == "" and "#] 100%" in err and err.endswith("\n")


def test_threads_may_share_a_solver():
    fmm = kafmm.Fmm("Stokeslet", leaf_size=10)
    fmm.set_points(POINTS)
    with ThreadPoolExecutor(3) as pool:
        results = pool.map(lambda scale: fmm.evaluate(scale * FORCES) / scale, range(1, 10))
        assert max(error(u, EXPECTED) for u in results) < 1e-6
