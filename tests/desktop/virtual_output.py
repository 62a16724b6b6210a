"""Sound devices that run the real audio callback and keep what it plays."""

import threading

import numpy as np

from hpr_desktop.playback.conversion import speaker_matrix
from hpr_desktop.playback.mixer import Mixer
from hpr_desktop.playback.output import NO_DEVICE, OutputError

BLOCK_SECONDS = 0.01


class VirtualStream:
    """Plays in about real time. Set `stalled` or `dropping`, or clear `active`, to break it."""

    latency = 0.0

    def __init__(self, device, rate, layout, speakers, buffer_ms, kind):
        self.device, self.buffer_ms = device, buffer_ms
        self.mixer = kind(rate, speakers)
        self.matrix = speaker_matrix(layout, speakers)
        self.active, self.stalled, self.dropping = True, False, False
        self.closed = threading.Event()
        self._blocks = [np.zeros((0, speakers), np.float32)]
        self._thread = threading.Thread(target=self._run, name="hpr-virtual-device", daemon=True)
        self._thread.start()

    def recording(self):
        return np.concatenate(self._blocks[:])

    def keeps_dropping_out(self):
        return self.dropping

    def close(self):
        self.closed.set()
        self._thread.join()

    def _run(self):
        while not self.closed.wait(BLOCK_SECONDS):
            if self.active and not self.stalled:
                self._blocks.append(self.mixer.render(round(BLOCK_SECONDS * self.mixer.rate)))


class VirtualOutput:
    """Set `rate` or `speakers` for devices that take nothing else, and `names` to plug them."""

    def __init__(self):
        self.names = ["Speakers", "Headphones"]
        self.rate = self.speakers = None
        self.streams = []
        self._scanned = []

    def scan(self):
        self._scanned = list(self.names)
        if not self.names:
            raise OutputError(NO_DEVICE)
        return list(self.names)

    def outdated(self):
        return self.names != self._scanned

    def listed_as(self, name):
        return name if name in self._scanned else None

    def open(self, device, rate, layout, buffer_ms, kind=Mixer):
        speakers = self.speakers or layout.bit_count()
        stream = VirtualStream(device, self.rate or rate, layout, speakers, buffer_ms, kind)
        self.streams.append(stream)
        return stream
