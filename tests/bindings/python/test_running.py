"""Threads, signals and progress during a sum."""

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


def test_ctrl_c_from_another_thread_stops_a_sum():
    """That thread can only run if the sum has released the GIL."""
    fmm, forces = long_sum()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        fmm.evaluate(forces)
    signal.signal(signal.SIGINT, before)
    assert fmm.statistics.evaluate_seconds == 0  # The sum did not run to its end.
    check_usable(fmm)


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
