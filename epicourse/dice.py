"""Random numbers for blocks of events, drawn one block ahead on a second thread.

Drawing is a third of the work of exact runs, and numpy does it without Python's lock. A block drawn
in vain is put back, so a seed gives exactly the numbers that it would give without the thread.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

import numpy as np

WORTH_A_THREAD = 10_000  # events in a block; with fewer, waking the thread costs what it saves

Shape = tuple[int, int]
Rolls = tuple[np.ndarray, np.ndarray]


class Dice:
    """Use in a `with` block, during which nothing else may draw from `rng`."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._pool = ThreadPoolExecutor(1)  # starts its thread only when first given work
        self._threads_work = True
        self._shape: Shape | None = None
        self._ahead: tuple[Future[Rolls], Any] | None = None  # with rng's state before it

    def roll(self, shape: Shape) -> Rolls:
        """Return uniform numbers on [0, 1), and exponential ones of mean 1, each of this shape."""
        again, self._shape = shape == self._shape, shape
        if not again:
            self._put_back()
        rolls = self._ahead[0].result() if self._ahead else self._draw(shape)
        # A shape that is wanted twice running is likely to be wanted a third time.
        if again and self._threads_work and shape[0] * shape[1] >= WORTH_A_THREAD:
            state = self._rng.bit_generator.state
            try:
                self._ahead = self._pool.submit(self._draw, shape), state
            except RuntimeError:  # this machine allows no further thread
                self._ahead, self._threads_work = None, False
        return rolls

    def _draw(self, shape: Shape) -> Rolls:
        return self._rng.random(shape), self._rng.standard_exponential(shape)

    def _put_back(self) -> None:
        if self._ahead:
            (drawing, state), self._ahead = self._ahead, None
            drawing.result()
            self._rng.bit_generator.state = state

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._put_back()
        self._pool.shutdown()
