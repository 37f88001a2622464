"""The methods, by name."""

from importlib import import_module
from typing import get_args

from cwcluster.methods.interface import Method
from cwcluster_schemas.parameters import MethodName, Parameters


def _load(name: str) -> Method:
    """The class `Name`, from `name.py` or from `name/method.py`."""
    module = import_module(f"cwcluster.methods.{name}")
    if hasattr(module, "__path__"):
        module = import_module(f"{module.__name__}.method")
    method: Method = getattr(module, name.title().replace("_", ""))()
    return method


METHODS: dict[MethodName, Method] = {name: _load(name) for name in get_args(MethodName)}


def method_of(parameters: Parameters) -> Method:
    return METHODS[parameters.method_name]
