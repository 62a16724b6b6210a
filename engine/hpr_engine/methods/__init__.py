"""The separation methods, by name."""

from typing import Any

from hpr_engine.errors import HprError
from hpr_engine.methods.base import Method
from hpr_engine.methods.fusion import Fusion
from hpr_engine.methods.fuzzy import Fuzzy
from hpr_engine.methods.hp import Hp
from hpr_engine.methods.hpr import Hpr
from hpr_engine.methods.hpr_i import HprI
from hpr_engine.methods.hpr_st import HprSt
from hpr_engine.methods.learned import Learned
from hpr_engine.methods.passes import PassMemory as PassMemory

METHODS: dict[str, type[Method]] = {
    method.name: method for method in (Learned, Fusion, Hp, Hpr, HprI, HprSt, Fuzzy)
}
DEFAULT_METHOD = Fusion.name


def make_method(name: str, /, **values: Any) -> Method:
    """The method called `name`, with these parameters and defaults for the rest."""
    if not isinstance(name, str) or name not in METHODS:
        raise HprError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    known = [parameter.name for parameter in METHODS[name].parameters()]
    if unknown := values.keys() - known:
        raise HprError(f"{name} has no parameter {min(unknown)!r}; it has {', '.join(known)}")
    return METHODS[name](**values)


def as_method(method: str | Method) -> Method:
    """A method as it is, or the one of that name at its defaults."""
    return method if isinstance(method, Method) else make_method(method)
