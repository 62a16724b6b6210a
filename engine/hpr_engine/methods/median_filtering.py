"""What the methods built on a time and a frequency median share."""

from abc import abstractmethod
from dataclasses import dataclass

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.median import median_over_frequency, median_over_time
from hpr_engine.dsp.stft import Signal, Spectrogram, Stft
from hpr_engine.methods.base import PublishedMethod, frame_duration, single_frame
from hpr_engine.parameters import number


@dataclass(frozen=True, kw_only=True)
class MedianMethod(PublishedMethod):
    """Held tones survive a median along time, and hits a median along frequency."""

    time_median_ms: float = number(
        200, 20, 2000, label="Tone length", unit="ms", logarithmic=True, advanced=True,
        help="The time median: a sound must hold for about half of this to count as a tone",
    )  # fmt: skip
    frequency_median_hz: float = number(
        500, 50, 5000, label="Hit width", unit="Hz", logarithmic=True, advanced=True,
        help="The frequency median: a sound must span about half of this to count as a hit",
    )  # fmt: skip

    @abstractmethod
    def _passes(self, rate: int) -> tuple[Stft, ...]:
        """The transform of each pass, in order."""

    def reach(self, rate: int) -> int:
        passes = self._passes(rate)
        return sum(stft.reach(stft.frames_in(self.time_median_ms, rate)) for stft in passes)

    def grid(self, rate: int) -> int:
        return max(stft.hop for stft in self._passes(rate))

    def _filter(self, signal: Signal, stft: Stft, rate: int) -> tuple[Spectrogram, Cells, Cells]:
        """The spectrogram, its time median (tones) and its frequency median (hits)."""
        spectrogram = stft.analyse(signal)
        magnitude = spectrogram.magnitude
        tones = median_over_time(magnitude, stft.frames_in(self.time_median_ms, rate))
        hits = median_over_frequency(magnitude, stft.bins_in(self.frequency_median_hz, rate))
        return spectrogram, tones, hits


@dataclass(frozen=True, kw_only=True)
class OnePassMethod(MedianMethod):
    """Both stems come from one spectrogram."""

    frame_ms: float = single_frame()

    def _passes(self, rate: int) -> tuple[Stft]:
        return (self._stft(self.frame_ms, rate),)


@dataclass(frozen=True, kw_only=True)
class TwoPassMethod(MedianMethod):
    """Long frames take out the tones, then short frames take the hits from what is left."""

    harmonic_frame_ms: float = frame_duration(
        186, "Tone frame", "The first pass's frame; longer tells close notes apart"
    )
    percussive_frame_ms: float = frame_duration(
        11.6, "Hit frame", "The second pass's frame; shorter keeps hits sharper"
    )

    @abstractmethod
    def _harmonic_mask(self, tones: Cells, hits: Cells) -> Cells:
        """The first pass's mask. It may overwrite the medians."""

    @abstractmethod
    def _percussive_mask(self, tones: Cells, hits: Cells) -> Cells:
        """The second pass's mask. It may overwrite the medians."""

    def _passes(self, rate: int) -> tuple[Stft, Stft]:
        return self._stft(self.harmonic_frame_ms, rate), self._stft(self.percussive_frame_ms, rate)

    def split(self, signal: Signal, rate: int) -> tuple[Signal, Signal]:
        long, short = self._passes(rate)
        spectrogram, tones, hits = self._filter(signal, long, rate)
        harmonic = spectrogram.masked(self._harmonic_mask(tones, hits))
        del spectrogram, tones, hits  # the second pass reuses their memory while it is in cache
        spectrogram, tones, hits = self._filter(signal - harmonic, short, rate)
        return harmonic, spectrogram.masked(self._percussive_mask(tones, hits))
