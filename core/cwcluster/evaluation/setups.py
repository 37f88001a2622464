"""The sets of parameters that an evaluation compares."""

from pathlib import Path
from typing import get_args

from cwcluster.vetting.cuts import NO_CUTS
from cwcluster_schemas.config import load_config
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.parameters import MethodName, Parameters

_METHODS = get_args(MethodName)


def setups_of(parameters: Parameters, compare: list[str]) -> dict[str, Parameters]:
    if not compare and parameters.method == "auto":
        return {name: parameters.replace(method=name) for name in _METHODS}
    setups = {str(parameters.method_name): parameters}
    # A cut suits the scores of one set-up only.
    uncut = parameters.model_copy(update=NO_CUTS | {"method": parameters.method_name})
    for name in compare:
        if name in _METHODS:
            setups.setdefault(name, uncut.replace(method=name))
        elif Path(name).exists():
            setups[name] = uncut.replace(**load_config(Path(name)))
        else:
            known = ", ".join(_METHODS)
            raise InputError(f"`compare` {shorten(name)}: neither a file nor one of {known}")
    return setups
