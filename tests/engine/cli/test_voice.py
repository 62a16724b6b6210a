from pathlib import Path

import numpy as np
import pytest

from hpr_engine import read, separate_voice
from tests.audio_files import RATE, files_in, write
from tests.singing import band, singer


@pytest.mark.parametrize(("flag", "method"), [("", "cascade"), ("--method learned", "learned")])
def test_it_writes_what_the_function_returns(hpr, flag, method):
    audio = np.stack([singer(2, RATE) + share * band(2, RATE) for share in (1, 0.5)], axis=1)
    write(Path("sung.wav"), audio)
    result = hpr(f"voice sung.wav -o out --start 0.5 {flag}")
    assert (result.status, result.err) == (0, "")
    written = [read(f"out/sung/{name}.wav")[0] for name in ("voice", "accompaniment")]
    np.testing.assert_array_equal(written, separate_voice(audio, RATE, method, start=RATE // 2))


def test_a_bad_file_does_not_stop_the_rest(hpr):
    Path("bad.wav").write_text("not audio")
    result = hpr("voice bad.wav song.wav -o out --format flac")
    assert result.status == 1
    assert "bad.wav" in result.err
    assert files_in(Path("out")) == ["song/accompaniment.flac", "song/voice.flac"]
