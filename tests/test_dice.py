"""Drawing ahead must give the numbers, and leave the generator, as plain drawing would."""

import threading

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from epicourse.dice import Dice

SMALL, LARGE, WIDER = (4, 10), (20, 600), (20, 700)


def assert_same_as_plain_drawing(shapes, kind=np.random.PCG64):
    ours, plain = (np.random.Generator(kind(5)) for _ in range(2))
    with Dice(ours) as dice:
        for shape in shapes:
            picks, waits = dice.roll(shape)
            assert np.array_equal(picks, plain.random(shape))
            assert np.array_equal(waits, plain.standard_exponential(shape))
    assert ours.random() == plain.random()


@given(
    st.lists(st.sampled_from([SMALL, LARGE, LARGE, WIDER]), max_size=12),
    st.sampled_from([np.random.PCG64, np.random.MT19937, np.random.Philox]),
)
@example([LARGE] * 4 + [WIDER] * 2 + [SMALL] + [LARGE] * 2, np.random.PCG64)
def test_any_sequence_of_blocks(shapes, kind):
    assert_same_as_plain_drawing(shapes, kind)


def test_a_machine_with_no_thread_to_spare(monkeypatch):
    def refuse(self):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert_same_as_plain_drawing([LARGE] * 5)


def test_an_interruption_leaves_no_thread_behind():
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt), Dice(np.random.default_rng(1)) as dice:
        dice.roll(LARGE), dice.roll(LARGE)
        assert len(set(threading.enumerate()) - before) == 1
        raise KeyboardInterrupt
    assert set(threading.enumerate()) <= before
