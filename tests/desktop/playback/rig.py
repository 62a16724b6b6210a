"""The feeder and the real callback, run in step with no thread and no device."""

from dataclasses import replace

import numpy as np
from scipy import signal

from hpr_desktop.playback.conversion import Conversion, speaker_matrix
from hpr_desktop.playback.feeder import Cue, Feeder, Sound
from hpr_desktop.playback.mixer import Mixer
from hpr_engine.io.speakers import USUAL_LAYOUTS
from hpr_engine.remix import Mix, Remix, Setting, decibels
from hpr_engine.source import ArraySource
from hpr_engine.stems import STEM_NAMES

RATE = 44_100


class Supply:
    """Stems from one array, (stem, frames, channels), of which the first `ready` frames exist."""

    def __init__(self, samples, rate=RATE):
        self.samples = np.asarray(samples, np.float32)
        count, self.frames, channels = self.samples.shape
        self.names = STEM_NAMES[:count]
        self.wrap = False
        self.rate, self.layout, self.ready = rate, USUAL_LAYOUTS[channels], self.frames

    @property
    def song(self):
        return ArraySource(self.samples.sum(axis=0), self.rate)

    def read(self, start, stop):
        assert 0 <= start < stop <= self.frames
        return self.samples[:, start:stop].copy() if stop <= self.ready else None


def tones(hertz=(211.0, 307.0, 401.0), seconds=3.0, rate=RATE):
    """A low tone in each stem, at full level from the first sample, so that any click shows."""
    time = np.arange(round(seconds * rate)) / rate
    return Supply([0.3 * np.cos(2 * np.pi * f * time + 0.7)[:, None] for f in hertz], rate)


def noise(frames=RATE, channels=2, seed=0):
    return Supply(np.random.default_rng(seed).uniform(-0.1, 0.1, (3, frames, channels)))


def click_db(sound, rate=RATE):
    """The peak above 3 kHz in dBFS. Cutting `tones` off gives about −10."""
    high_pass = signal.butter(8, 3000, "highpass", fs=rate, output="sos")
    return 20 * np.log10(np.abs(signal.sosfilt(high_pass, sound, axis=0)).max())


def _with_sound(cue):
    """Linear `gains` for the three faders stand in for a `Sound`."""
    if "gains" in cue:
        cue["sound"] = Sound(Remix(Setting(mix=Mix(*map(decibels, cue.pop("gains"))))))
    return cue


class Rig:
    def __init__(self, stems, *, rate=None, speakers=None, block=256, **cue):
        self.mixer = Mixer(rate or stems.rate, speakers or stems.layout.bit_count())
        matrix = speaker_matrix(stems.layout, self.mixer.channels)
        self.cue = Cue(stems, playing=True, **_with_sound(cue))
        self.feeder = Feeder(self.mixer, Conversion(stems.rate, self.mixer.rate, matrix), self.cue)
        self._block = block
        self._played = []

    def change(self, **changes):
        """Change the cue; a position is a jump."""
        jumps = self.cue.jumps + ("position" in changes)
        self.cue = replace(self.cue, jumps=jumps, **_with_sound(changes))
        self.feeder.follow(self.cue)

    def play(self, frames):
        """Play on, and return all that has been played."""
        for start in range(0, frames, self._block):
            self.feeder.feed()
            self._played.append(self.mixer.render(min(self._block, frames - start)))
        return np.concatenate(self._played)

    def play_song(self, frames):
        """Like `play`, but without the limiter's delay and the fade up to the first position."""
        lead = self.mixer.fade_frames + self.mixer.delay
        return self.play(frames + (0 if self._played else lead))[lead:]
