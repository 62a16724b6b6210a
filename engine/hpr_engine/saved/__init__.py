"""What users save: `.hpr` remix files and presets."""

from hpr_engine.saved.presets import (
    built_in_presets,
    config_dir,
    delete_preset,
    find_preset,
    list_presets,
    load_preset,
    preset_name,
    save_preset,
)
from hpr_engine.saved.remix_file import (
    SLOT_NAMES,
    SUFFIX,
    RemixFile,
    is_remix_file,
    load_remix,
    load_with_audio,
    save_remix,
)
