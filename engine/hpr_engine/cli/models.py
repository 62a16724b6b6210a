"""`hpr models`: lists, fetches and removes large models, and clears the cache of their stems."""

import argparse
from threading import Event

from hpr_engine import models
from hpr_engine.cli.console import progress_bar, say, warn
from hpr_engine.cli.errors import UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = """\
examples:
  hpr models
  hpr models fetch scnet
  hpr models clear-cache"""
    actions = "fetch", "remove", "clear-cache"
    parser.add_argument("action", nargs="?", choices=actions, help="with none, list the models")
    parser.add_argument("name", nargs="?", choices=models.MODELS, help="what to fetch or remove")


def run(arguments: argparse.Namespace) -> int:
    match arguments.action, arguments.name:
        case None, None:
            _list()
        case "fetch", str(name):
            fetch_aloud(name, arguments.cancel)
            say(f"{name} is ready")
        case "remove", str(name):
            models.remove(name)
            say(f"{name} is removed")
        case "clear-cache", None:
            models.clear_cache()
            say(_cache_line())
        case _:
            raise UsageError("fetch and remove need a model's name, and clear-cache takes none")
    return 0


def fetch_aloud(name: str, cancel: Event) -> None:
    """Fetch a named model with a progress bar, after saying its size and licence."""
    say(f"{name}: {_facts(models.MODELS[name])}")
    with progress_bar(name) as progress:
        models.fetch(name, progress, cancel)


def _list() -> None:
    for name, model in models.MODELS.items():
        say(f"{name:13}{'fetched' if models.is_fetched(name) else 'not fetched':13}{_facts(model)}")
    say(_cache_line())
    if problem := models.runtime_problem():
        warn(problem)


def _facts(model: models.Model) -> str:
    return f"{model.title}, {model.size / 1e6:.0f} MB, {model.licence}"


def _cache_line() -> str:
    return f"Cached stems: {models.cache_bytes() / 1e9:.2f} of {models.CACHE_LIMIT / 1e9:g} GB"
