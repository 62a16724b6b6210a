"""The models that have names, and what any model's file must be before it is run."""

import hashlib
import os
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from hpr_engine.errors import HprError
from hpr_engine.io.disk.space import explained
from hpr_engine.models import forms, graph

QUICK = "quick"  # no large model


class ModelMissing(HprError):
    """A named model is needed and has not been fetched."""


class Model(NamedTuple):
    """A model on Hugging Face. Each is a third party's conversion, so its bytes are pinned."""

    name: str
    title: str
    size: int  # in bytes
    licence: str
    research_only: bool
    form: forms.Form
    repository: str
    file: str
    revision: str
    sha256: str


class Identity(NamedTuple):
    """What a model's results depend on."""

    sha256: str
    form: forms.Form


_MODELS = (
    Model(
        *("scnet", "SCNet", 12_900_277, "MIT licence", False, forms.SCNET),
        *("audiojs/scnet", "scnet.int8.onnx", "e71bcdb42bce1d62b7fae25ba90fcbcf90f73f46"),
        "98228931494151762a1c4ab1ec7899a894b1f81fd4a509921a9d2f9bacc50845",
    ),
    Model(
        *("scnet-large", "SCNet Large", 45_082_486, "MIT licence", False, forms.SCNET),
        *("audiojs/scnet-large", "scnet-large.int8.onnx"),
        "95f22d9e68f6cab78aef358f1a0de248d4edf805",
        "b2dc586a1e0e6c0afe4915e9057ea29111397b7bbf589edc3d85de91de79cd72",
    ),
    Model(
        *("htdemucs", "HT Demucs", 165_612_636, "weights for research only", True, forms.DEMUCS),
        *("StemSplitio/htdemucs-onnx", "htdemucs_fp16weights.onnx"),
        "d54ed9eb60e258ea82131c6ee14578628816456a",
        "d05c269d0178d2a72ad484b10b11dd370193fc923201c3b27a99f848745db70a",
    ),
)
MODELS = {model.name: model for model in _MODELS}


def checked_model(value: object) -> str:
    """The choice as "quick", a name in `MODELS` or the absolute path of an ONNX file."""
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if isinstance(text, str):
        if text.lower() in (QUICK, *MODELS):
            return text.lower()
        if text.lower().endswith(".onnx") and "\0" not in text:
            return os.path.abspath(os.path.expanduser(text))  # noqa: PTH100, PTH111  (no disk)
    raise HprError(f"the model must be {', '.join((QUICK, *MODELS))} or FILE.onnx, not {text!r}")


def named(name: str) -> Model:
    if name not in MODELS:
        raise HprError(f"no model is called {name!r}; there are {', '.join(MODELS)}")
    return MODELS[name]


def runtime_problem() -> str | None:
    """How to install what large models need, or None if it is there."""
    if find_spec("onnxruntime") and find_spec("huggingface_hub"):
        return None
    return "large models need two more libraries: pip install onnxruntime huggingface_hub"


def user_folder(name: str, *, cache: bool = False) -> Path:
    """A folder among the user's data or caches, which may not exist yet."""
    if chosen := os.environ.get("HPR_CONFIG_DIR"):
        return Path(chosen, name).absolute()
    import platformdirs

    find = platformdirs.user_cache_path if cache else platformdirs.user_data_path
    return find("hpr-desktop", appauthor=False) / name


def model_path(model: str) -> Path:
    """Where a model's file is, or belongs."""
    return user_folder("models") / MODELS[model].file if model in MODELS else Path(model)


def is_fetched(model: str) -> bool:
    """Whether the model's file is there. "quick" needs none."""
    return model == QUICK or os.path.isfile(model_path(model))  # noqa: PTH113  (never raises)


def remove(name: str) -> None:
    """Delete a named model's file, if it is there. Its results stay in the cache."""
    path = model_path(named(name).name)
    with explained(f"{path}: cannot be removed"):
        path.unlink(missing_ok=True)


def identify(model: str) -> Identity:
    """A named model is known without its file. Any other file is read."""
    if model in MODELS:
        return Identity(MODELS[model].sha256, MODELS[model].form)
    if not is_fetched(model):
        raise HprError(f"{model}: there is no such model file")
    with explained(f"{model}: cannot be read"):
        try:
            return Identity(sha256(Path(model)), forms.recognise(graph.input_shapes(Path(model))))
        except HprError as error:
            raise HprError(f"{model}: {error}") from error
        except (ValueError, IndexError, TypeError) as error:
            raise HprError(f"{model}: it is cut short, or is no ONNX file") from error


def check_runnable(model: str, identity: Identity) -> None:
    """Refuse unless the libraries are installed and the model's file is the expected one."""
    if problem := runtime_problem():
        raise HprError(problem)
    path, advice = model_path(model), f"or run: hpr models fetch {model}"
    if model in MODELS and not is_fetched(model):
        raise ModelMissing(
            f"the model {model} is not on this computer; choose it under Stems, {advice}"
        )
    with explained(f"{path}: cannot be read"):
        if sha256(path) == identity.sha256:
            return
    if model in MODELS:
        advice = f"remove it under Stems and choose it again, {advice}"
        raise HprError(f"{path}: the model {model} is damaged; {advice}")
    raise HprError(f"{path}: it has changed since the song was opened")


def sha256(path: Path) -> str:
    """A file's SHA-256, which is computed again only when the file has changed."""
    status = path.stat()
    return _sha256(path, status.st_size, status.st_mtime_ns, status.st_ino)


@lru_cache(maxsize=16)
def _sha256(path: Path, *_stamps: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
