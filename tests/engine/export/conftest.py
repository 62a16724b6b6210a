from contextlib import ExitStack

import pytest

from hpr_engine.io.readers.decode import open_audio
from tests.audio_files import write


@pytest.fixture
def opened(tmp_path):
    """Writes audio to a file in `tmp_path / "in"` and opens it. Takes `write`'s arguments."""
    with ExitStack() as stack:
        yield lambda *audio, **how: stack.enter_context(
            open_audio(write(tmp_path / "in" / "song", *audio, **how))
        )


@pytest.fixture
def out(tmp_path):
    """An empty folder."""
    (tmp_path / "out").mkdir()
    return tmp_path / "out"
