"""Takes the README's picture: the real window, playing the demo through a real sound output."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtWidgets import QApplication

from benchmarks.virtual_desk import wait_until
from hpr_desktop import resources
from hpr_desktop.model.session import Session
from hpr_desktop.views.main_window import MainWindow
from hpr_desktop.views.theme import apply_theme
from hpr_engine.remix import PRESETS

SIZE = 1400, 800
VIEW_SECONDS = 6.7, 16.4
LOOP_SECONDS = 9.23, 13.85  # two bars
SHOT_AT_SECONDS = 11.6


def pose(window: MainWindow) -> None:
    """Play a loop of the demo with a preset on, up to the moment for the picture."""
    session = window.session
    window.files.open(resources.DEMO)
    wait_until(lambda: session.song is not None and session.activity.progress is None)
    assert session.song is not None
    rate, timeline = session.song.rate, window.workspace.timeline
    session.document.set_mix(PRESETS["Punchier"])
    session.transport.set_match_loudness(True)
    session.document.set_loop((round(LOOP_SECONDS[0] * rate), round(LOOP_SECONDS[1] * rate)))
    wait_until(lambda: timeline.settled)
    timeline.view.show(VIEW_SECONDS[0] * rate, VIEW_SECONDS[1] * rate)
    wait_until(lambda: timeline.settled)
    session.transport.play()
    wait_until(
        lambda: (
            session.transport.position >= SHOT_AT_SECONDS * rate or not session.transport.playing
        )
    )
    if not session.transport.playing:
        sys.exit(session.output.problem or "playback stopped")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=resources.ASSETS / "screenshot.png")
    output = parser.parse_args().output
    with tempfile.TemporaryDirectory() as settings:
        os.environ["HPR_CONFIG_DIR"] = settings
        app = QApplication([])
        apply_theme(app)
        window = MainWindow(Session())
        window.resize(*SIZE)
        window.show()
        try:
            pose(window)
            if not window.grab().save(str(output)):
                sys.exit(f"{output}: cannot be written")
        finally:
            window.shutdown()
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
