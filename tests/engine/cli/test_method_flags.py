import argparse

import pytest

from hpr_engine.cli.errors import UsageError
from hpr_engine.cli.method_flags import add_method_flags, chosen_method
from hpr_engine.methods import DEFAULT_METHOD, METHODS, make_method

PARSER = argparse.ArgumentParser(allow_abbrev=False)
add_method_flags(PARSER)


def chosen(words, base=None):
    return chosen_method(PARSER.parse_args(words.split()), base)


@pytest.mark.parametrize("name", METHODS)
def test_every_parameter_is_a_flag_that_sets_only_itself(name):
    assert chosen(f"--method {name}") == make_method(name)
    for parameter in METHODS[name].parameters():
        # In this direction each stays valid beside the other defaults.
        end = parameter.high if parameter.name.startswith("percussive") else parameter.low
        value = next((c for c in parameter.choices if c != parameter.default), end)
        flag = "--" + parameter.name.replace("_", "-")
        assert flag in PARSER.format_help()
        expected = make_method(name, **{parameter.name: value})
        assert chosen(f"--method {name} {flag}={value}") == expected


def test_what_is_left_open_comes_from_the_base_or_the_defaults():
    base = make_method("hpr-i", beta_h=3, beta_p=4)
    assert chosen("") == make_method(DEFAULT_METHOD)
    assert chosen("--beta-p 5", base) == make_method("hpr-i", beta_h=3, beta_p=5)
    assert chosen("--method hpr-i", base) == base
    assert chosen("--method hpr", base) == make_method("hpr")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--method hpr-i --beta 3", "--beta is not a parameter of hpr-i; it needs --method hpr"),
        ("--method hpr-i --beta-h 11", "--beta-h must be a number from 1 to 10"),
        ("--method hpr --beta 1e9", "--beta must be"),
        ("--stereo wide", "--stereo must be one of separate, linked"),
    ],
)
def test_a_flag_of_another_method_or_out_of_range_is_wrong_usage(words, cause):
    with pytest.raises(UsageError, match=cause):
        chosen(words)
