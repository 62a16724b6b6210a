import numpy as np
import pytest

from hpr_desktop.playback.dropouts import DropoutWatch, larger_buffer

RATE = 48_000


def alarms(*, losses=(), flags=(), late=(), block=480, speed=1.0, seconds=60):
    """When the watch speaks up, for a device that loses 35 ms at some times and flags others.

    At the `late` times the callback pauses for 60 ms, and then catches up with nothing lost.
    """
    watch, found = DropoutWatch(RATE, 0.0), []
    for now in np.cumsum(np.random.default_rng(0).uniform(0.035, 0.05, round(seconds / 0.04))):
        served = next((time for time in late if time < now < time + 0.06), now)
        played = served * speed - 0.035 * sum(time < now for time in losses)
        blocks, underruns = int(played * RATE / block), sum(time < now for time in flags)
        if watch.repeated(now, frames=blocks * block, blocks=blocks, underruns=underruns):
            found.append(now)
    return found


@pytest.mark.parametrize("signs", [["flags"], ["losses"], ["flags", "losses"]])
def test_the_second_dropout_raises_the_alarm_with_or_without_portaudios_flag(signs):
    (alarm,) = alarms(**dict.fromkeys(signs, (5, 7)))
    assert 7 < alarm < 8.2


@pytest.mark.parametrize("times", [(5,), (5, 5.1, 5.2), (5, 45), (0.1, 5)])
def test_one_dropout_or_burst_and_a_rough_start_are_let_pass(times):
    assert not alarms(flags=times, losses=times)


@pytest.mark.parametrize("block", [64, 480, 4096])
@pytest.mark.parametrize("speed", [0.9995, 1.0005])
def test_a_late_callback_and_a_drifting_clock_are_no_dropouts(block, speed):
    assert not alarms(late=range(2, 300, 2), block=block, speed=speed, seconds=300)


def test_the_buffer_at_least_doubles_until_it_is_the_largest():
    sizes = (15, 30, 50, 90.0, 120.0, 200, 300.0)
    assert [larger_buffer(size) for size in sizes] == [30, 100, 100, 200, 200, None, None]
