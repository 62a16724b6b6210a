"""Decoding, encoding and disk-backed audio."""

from hpr_engine.io.disk.atomic import DestinationExists, writing
from hpr_engine.io.disk.guard import DestinationIsInput, Guard
from hpr_engine.io.disk.places import file_stamp
from hpr_engine.io.disk.scratch import ScratchAudio
from hpr_engine.io.disk.space import check_folder
from hpr_engine.io.formats import (
    DEPTHS,
    FORMATS,
    INPUT_SUFFIXES,
    VIDEO_SUFFIXES,
    VIDEOS,
    format_for,
    format_of,
)
from hpr_engine.io.readers.audio_file import AudioFile, OtherTracks
from hpr_engine.io.readers.decode import open_audio, read, track_numbers
from hpr_engine.io.speakers import USUAL_LAYOUTS, sound_alike, speaker_names, width_name
