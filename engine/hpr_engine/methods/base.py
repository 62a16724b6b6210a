"""What every method is, and the parameters that several share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from hpr_engine.dsp.stft import Signal, Stft, frame_length
from hpr_engine.parameters import Declared, choice, number


def stereo_choice(default: str) -> str:
    return choice(
        default,
        ("separate", "linked"),
        label="Channels",
        help="Split each channel by itself, or all alike so that the stereo image holds still",
        advanced=True,
    )


def frame_duration(default: float, label: str, help: str, *, advanced: bool = True) -> float:
    return number(
        default, 3, 750, label=label, unit="ms", help=help, logarithmic=True, advanced=advanced
    )


def single_frame(*, advanced: bool = False) -> float:
    help = "Long frames send more to the harmonic stem, short ones to the percussive"
    return frame_duration(46, "Frame", help, advanced=advanced)


def separation_factor(label: str, help: str) -> float:
    return number(2, 1, 10, label=label, help=help, logarithmic=True)


def window_choice(default: str) -> str:
    help = "The shape that fades each frame in and out"
    return choice(default, ("sine", "hann"), label="Window", help=help, advanced=True)


def hop_choice(default: str) -> str:
    help = "The step between frames, as a share of one; smaller is smoother and slower"
    return choice(default, ("1/4", "1/8"), label="Hop", help=help, advanced=True)


@dataclass(frozen=True, kw_only=True)
class Method(Declared, ABC):
    """A way to separate, with its parameters as fields.

    `split` treats what it is given as a whole recording, and looks no further than `reach`. So an
    excerpt that starts on the `grid`, with that much context, gives a slice of the whole result.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]

    stereo: str = stereo_choice("separate")

    @abstractmethod
    def reach(self, rate: int) -> int:
        """How many samples on either side can change an output sample."""

    @abstractmethod
    def grid(self, rate: int) -> int:
        """The step, in samples, on which all the method's frames line up."""

    @abstractmethod
    def split(self, signal: Signal, rate: int) -> tuple[Signal, Signal]:
        """Harmonic and percussive parts of (channels, samples), with one mask for all channels."""


@dataclass(frozen=True, kw_only=True)
class PublishedMethod(Method):
    """A method from a paper, whose window and hop can be set to match any other implementation."""

    window: str = window_choice("sine")
    hop: str = hop_choice("1/4")

    def _stft(self, frame_ms: float, rate: int) -> Stft:
        frame = frame_length(frame_ms, rate)
        return Stft(frame, int(frame * Fraction(self.hop)), self.window)
