"""Real recordings, kept beside the checkout because they are other people's."""

import pytest

from benchmarks.material import SHARED_AUDIO


def shared(relative):
    """The path of a shared file or folder. Skips the test where it is absent."""
    path = SHARED_AUDIO / relative
    if not path.exists():
        pytest.skip(f"needs the recording ../shared/audio/{relative}, which is not in the project")
    return path
