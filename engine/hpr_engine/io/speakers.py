"""Which speaker each channel is for.

Inside the engine channels are always in WAV order, and a layout is a WAV channel mask.
"""

# By bit of the mask, under FFmpeg's names.
NAMES = (
    "FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR",
    "TC", "TFL", "TFC", "TFR", "TBL", "TBC", "TBR",
)  # fmt: skip

# What FLAC, Vorbis and Opus assume: mono, stereo, 3.0, quad, 5.0, 5.1, 6.1 and 7.1.
USUAL_LAYOUTS = {1: 0x4, 2: 0x3, 3: 0x7, 4: 0x33, 5: 0x37, 6: 0x3F, 7: 0x70F, 8: 0x63F}
# M4A's 6.1 has its surround pair at the back, and so before the back centre.
M4A_6_1 = 0x13F

_BACK, _BETWEEN, _SIDE = 0x30, 0x1C0, 0x600

_VORBIS_ORDERS = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 4, 5, 3],
    7: [0, 2, 1, 5, 6, 4, 3],
    8: [0, 2, 1, 6, 7, 4, 5, 3],
}


def layout_or_usual(mask: int, channels: int) -> int:
    """A file's mask if it names one speaker for each channel, else the usual layout."""
    named = channels > 2 and mask.bit_count() == channels and mask < 1 << len(NAMES)
    return mask if named else USUAL_LAYOUTS[channels]


def speaker_names(layout: int) -> list[str]:
    """The speakers of a layout, in channel order."""
    return [name for bit, name in enumerate(NAMES) if layout >> bit & 1]


def width_name(channels: int) -> str:
    """Such as "stereo"."""
    return {1: "mono", 2: "stereo"}.get(channels, f"{channels} channels")


def sound_alike(first: int, second: int) -> bool:
    """Whether two layouts differ at most in calling their only surround pair side or back."""

    def plain(layout: int) -> int:
        # A speaker that is numbered between the two would trade places with the pair.
        only_side = layout & (_BACK | _BETWEEN | _SIDE) == _SIDE
        return layout ^ _SIDE ^ _BACK if only_side else layout

    return plain(first) == plain(second)


def vorbis_order(channels: int) -> list[int]:
    """For each channel of an Ogg stream, its place in WAV order."""
    return _VORBIS_ORDERS.get(channels, list(range(channels)))
