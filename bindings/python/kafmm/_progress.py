"""Shows the progress of planning and of an evaluation, and lets Ctrl-C stop it.

The library calls back ten times a second. That gives Python the chance to run its signal handlers,
whose exception must then be carried past the C code.
"""

from __future__ import annotations

import sys
from typing import Callable, Generator

from . import _library

Display = Callable[[str, float], object]


def draw_bar(stage: str, fraction: float) -> None:
    filled = "#" * round(30 * fraction)
    end = "\n" if stage in ("done", "stopped") else ""
    line = f"\rkafmm [{filled:<30}] {fraction:4.0%} {stage:<21}"
    print(line, end=end, file=sys.stderr, flush=True)


class _State:
    def __init__(self, display: Display | None) -> None:
        self.display = display
        self.done, self.count, self.fraction = 0, 1, 0.0
        self.has_shown = False
        self.error: BaseException | None = None

    def show(self, address: int) -> None:
        if self.display is not None:
            progress = _library.Progress.from_address(address)
            self.fraction = max(self.fraction, (self.done + progress.fraction) / self.count)
            self.has_shown = True
            self.display(progress.stage.decode(), self.fraction)


def _callback(state: _State) -> Generator[int, int, None]:
    """Yields 1 to stop the evaluation.

    A function would not do: a signal's exception is raised as the function starts, before any
    `try`, and ctypes would drop it. A generator resumes within its `try`.
    """
    while True:
        try:
            address = yield 1
            while True:
                state.show(address)
                address = yield 0
        except GeneratorExit:
            return
        except BaseException as error:
            state.error = error


class Watcher:
    """The progress function of one handle."""

    def __init__(self, display: Display | None) -> None:
        self._state = _State(display)
        callback = _callback(self._state)
        next(callback)
        self.function = _library.ProgressFunction(callback.send)

    def run(self, count: int, evaluate: Callable[[int], int], quiet: bool = False) -> int:
        """Calls `evaluate` for each of `count` densities, until one gives a status other than 0.

        If `quiet`, the end is shown only after some progress.
        """
        state = self._state
        state.count, state.fraction, state.has_shown = count, 0.0, False
        status = 0
        for state.done in range(count):
            status = evaluate(state.done)
            if status != 0:
                break
        if status != 0 and state.has_shown and state.display is draw_bar:
            draw_bar("stopped", state.fraction)
        if state.error is not None:
            try:
                raise state.error
            finally:
                state.error = None
        if status == 0 and state.display is not None and (state.has_shown or not quiet):
            state.display("done", 1.0)
        return status
