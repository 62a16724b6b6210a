"""`--method` and one flag for each parameter, made from the methods' own declarations."""

import argparse
from dataclasses import asdict

from hpr_engine.cli import values
from hpr_engine.cli.errors import UsageError
from hpr_engine.errors import HprError
from hpr_engine.methods import DEFAULT_METHOD, METHODS, Method, make_method
from hpr_engine.parameters import Parameter

_PREFIX = "parameter_"  # keeps parameters apart from other arguments of the same name


def add_method_flags(parser: argparse.ArgumentParser, default: str | None = DEFAULT_METHOD) -> None:
    """`default` is the method that `chosen_method` falls back on; None leaves it unnamed."""
    width = max(map(len, METHODS)) + 2
    listing = "\n".join(f"{name:{width}}{method.summary}" for name, method in METHODS.items())
    group = parser.add_argument_group("method", listing.replace("%", "%%"))
    group.add_argument(
        "--method",
        type=values.word,
        choices=METHODS,
        metavar="NAME",
        help="one of the above" + (f" (default: {default})" if default else ""),
    )
    parser.set_defaults(default_method=default or DEFAULT_METHOD)
    group = parser.add_argument_group(
        "method parameters", "Each applies to the methods in brackets, where its defaults stand."
    )
    for name, owners in _declarations().items():
        first = next(iter(owners.values()))
        choices = dict.fromkeys(option for entry in owners.values() for option in entry.choices)
        group.add_argument(
            _flag(name),
            dest=_PREFIX + name,
            type=values.word if choices else values.number_in(first.unit),
            metavar="|".join(choices) or _unit_word(first.unit),
            help=_help(owners).replace("%", "%%"),
        )


def chosen_method(arguments: argparse.Namespace, base: Method | None = None) -> Method:
    """The method the flags ask for. What they leave open comes from `base`, else the defaults."""
    name = arguments.method or (base.name if base else arguments.default_method)
    given = asdict(base) if base and base.name == name else {}
    declarations = _declarations()
    for parameter, owners in declarations.items():
        value = getattr(arguments, _PREFIX + parameter)
        if value is None:
            continue
        if name not in owners:
            raise UsageError(
                f"{_flag(parameter)} is not a parameter of {name}; "
                f"it needs --method {' or '.join(owners)}"
            )
        given[parameter] = value
    try:
        return make_method(name, **given)
    except HprError as error:
        words = [_flag(word) if word in declarations else word for word in str(error).split(" ")]
        raise UsageError(" ".join(words)) from error


def _declarations() -> dict[str, dict[str, Parameter]]:
    """For each parameter's name, its declaration in every method that has it."""
    found: dict[str, dict[str, Parameter]] = {}
    for method in sorted(METHODS.values(), key=lambda method: method.name != DEFAULT_METHOD):
        for parameter in method.parameters():
            found.setdefault(parameter.name, {})[method.name] = parameter
    return found


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _unit_word(unit: str) -> str:
    return unit.upper() if unit.isalpha() else "N"


def _help(owners: dict[str, Parameter]) -> str:
    first = next(iter(owners.values()))
    text = first.help.rstrip(".") + "."
    by_default: dict[str, list[str]] = {}
    for method, parameter in owners.items():
        shown = parameter.default if parameter.choices else f"{parameter.default:g}"
        if _limits(parameter) != _limits(first):
            shown = f"{shown} of {_limits(parameter)}"
        by_default.setdefault(str(shown), []).append(method)
    defaults = "; ".join(
        f"{'all' if len(methods) == len(METHODS) else ', '.join(methods)}: {shown}"
        for shown, methods in by_default.items()
    )
    return f"{text} [{defaults}]" if first.choices else f"{text} {_limits(first)} [{defaults}]"


def _limits(parameter: Parameter) -> str:
    numbers = f"{parameter.low:g} to {parameter.high:g} {parameter.unit}".rstrip()
    return "|".join(parameter.choices) or numbers
