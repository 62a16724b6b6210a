"""Large separation models: which there are, fetching them, and the stems that they find."""

from hpr_engine.models.cache import CACHE_LIMIT, cache_bytes, clear_cache
from hpr_engine.models.catalog import (
    MODELS,
    QUICK,
    Model,
    ModelMissing,
    checked_model,
    is_fetched,
    remove,
    runtime_problem,
)
from hpr_engine.models.fetching import fetch
from hpr_engine.models.forms import PARTS
from hpr_engine.models.model_stems import ModelStems
