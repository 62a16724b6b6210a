import numpy as np
import pytest

from hpr_desktop.playback import player as player_module
from hpr_desktop.playback.feeder import Sound
from hpr_desktop.playback.output import NO_DEVICE
from hpr_desktop.playback.player import BUFFER_RAISED, DEVICE_FAILED, Player
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.playback.rig import RATE, click_db, tones


@pytest.fixture
def said():
    return []


@pytest.fixture
def player(output, said):
    player = Player(output, changed=lambda: None, failed=said.append, notice=said.append)
    player.reset(1_000, (1_000, 3 * RATE))
    player.set_sound(tones(), Sound())
    yield player
    player.close()


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


@pytest.fixture
def play(player, until):
    def play():
        start = player.position
        player.play()
        until(lambda: abs(player.position - start) > RATE // 10)

    return play


def test_the_end_of_the_song_stops_playback_and_goes_back_to_the_start(player, until):
    player.reset(3 * RATE - 4_000, None)
    player.set_sound(tones(), Sound())
    player.play()
    until(lambda: not player.playing)
    assert player.position == 0


def test_a_pause_holds_the_position_and_then_lets_go_of_the_device(
    player, play, output, until, monkeypatch
):
    monkeypatch.setattr(player_module, "IDLE_SECONDS", 0.05)
    play()
    player.pause()
    position = player.position
    until(output.streams[0].closed.is_set)
    assert player.position == position > 1_000
    play()
    assert len(output.streams) == 2


def test_closing_while_it_plays_fades_out_first(player, play, output):
    play()
    player.close()
    assert click_db(np.pad(output.streams[0].recording()[:, 0], (0, 100))) < -80


def test_another_device_carries_on_from_the_same_place(player, play, output, until):
    player.seek(RATE)
    play()
    player.choose_device("Headphones")
    until(lambda: len(output.streams) == 2 and output.streams[1].recording().any())
    assert output.streams[0].closed.is_set()
    assert output.streams[1].device == "Headphones"
    heard = output.streams[0].recording()[:, 0]
    assert player.playing
    assert player.position > RATE + np.count_nonzero(heard) - RATE // 10


@pytest.mark.parametrize("fault", ["active", "stalled"])
def test_a_failing_device_pauses_with_a_message_and_can_be_used_again(
    player, play, output, said, until, monkeypatch, fault
):
    play()
    with monkeypatch.context() as patch:
        setattr(output.streams[0], fault, fault == "stalled")
        if fault == "stalled":
            patch.setattr(player_module, "STALL_SECONDS", 0.1)
        until(output.streams[0].closed.is_set)
    assert said == [DEVICE_FAILED]
    assert (player.playing, player.problem) == (False, DEVICE_FAILED)
    assert player.position > 1_000
    play()
    assert player.problem is None


def test_with_no_device_play_says_so_and_works_once_one_is_plugged_in(
    player, play, output, said, until
):
    output.names = []
    player.scan()
    until(lambda: player.problem == NO_DEVICE)
    assert said == []
    player.play()
    until(lambda: said == [NO_DEVICE])
    assert not player.playing
    output.names = ["USB"]
    play()
    assert (player.problem, player.devices) == (None, ["USB"])


def test_a_remembered_device_that_is_unplugged_gives_way_to_the_default(player, play, output, said):
    player.choose_device("Studio")
    play()
    assert output.streams[0].device is None
    assert said == ["“Studio” is not connected, so the default output is used."]
    assert player.device == "Studio"


def sounds_on(output, count):
    return len(output.streams) == count and output.streams[-1].recording().any()


def test_headphones_that_are_connected_while_it_plays_appear_and_take_over(
    player, play, output, said, until
):
    player.seek(RATE)
    play()
    output.names = [*output.names, "Earbuds"]
    until(lambda: sounds_on(output, 2))  # opened anew, so on what is the default now
    assert "Earbuds" in player.devices
    assert (output.streams[1].device, player.playing, said) == (None, True, [])


def test_the_default_moves_on_when_its_device_is_pulled_out(player, play, output, said, until):
    play()
    output.names, output.streams[0].active = ["Speakers"], False
    until(lambda: sounds_on(output, 2))
    assert (player.playing, said) == (True, [])


def test_a_chosen_device_plays_on_undisturbed_until_the_list_is_asked_for(
    player, play, output, until, monkeypatch
):
    monkeypatch.setattr(player_module, "LOOK_SECONDS", 0)
    player.choose_device("Speakers")
    play()
    player.scan()  # with nothing new to find
    play()
    output.names = [*output.names, "Earbuds"]
    play()
    assert len(output.streams) == 1
    player.scan()
    until(lambda: sounds_on(output, 2))
    assert "Earbuds" in player.devices
    assert output.streams[1].device == "Speakers"


def test_a_chosen_device_takes_over_once_it_is_connected(player, play, output, until):
    player.choose_device("Studio")
    play()
    output.names = [*output.names, "Studio"]
    until(lambda: sounds_on(output, 2))
    assert [stream.device for stream in output.streams] == [None, "Studio"]


def test_repeated_dropouts_raise_the_buffer_with_a_notice_up_to_the_largest(
    player, play, output, said, until
):
    play()
    for count in (2, 3):
        output.streams[-1].dropping = True
        until(lambda count=count: sounds_on(output, count))
    output.streams[-1].dropping = True
    play()
    assert [stream.buffer_ms for stream in output.streams] == [30, 100, 200]
    assert said == [BUFFER_RAISED.format(100), BUFFER_RAISED.format(200)]


def test_a_song_of_another_format_gets_a_stream_of_its_own(player, play, output):
    play()
    player.reset(0, (0, 24_000))
    player.set_sound(tones(rate=8_000), Sound())
    assert (player.playing, player.position) == (False, 0)
    play()
    assert [stream.mixer.rate for stream in output.streams] == [RATE, 8_000]
