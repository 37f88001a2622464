"""The sets of parameters that an evaluation compares."""

from pathlib import Path

from cwcluster.formats.keywords import load_config
from cwcluster.methods.table import METHODS, method_of
from cwcluster.vetting.cuts import NO_CUTS
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.parameters import Parameters


def setups_of(parameters: Parameters, compare: list[str]) -> dict[str, Parameters]:
    """None has the parameters that are meant for another's method."""
    setups = _as_given(parameters, compare)
    methods = {method_of(setup) for setup in setups.values()}
    implied = Parameters.parse({"preset": parameters.preset})
    for name, setup in setups.items():
        others = (key for one in methods - {method_of(setup)} for key in one.own_parameters)
        setups[name] = setup.model_copy(update={key: getattr(implied, key) for key in others})
    return setups


def _as_given(parameters: Parameters, compare: list[str]) -> dict[str, Parameters]:
    if not compare and parameters.method == "auto":
        return {name: parameters.replace(method=name) for name in METHODS}
    setups = {str(parameters.method_name): parameters}
    # A cut suits the scores of one set-up only.
    uncut = parameters.model_copy(update=NO_CUTS | {"method": parameters.method_name})
    for name in compare:
        if name in METHODS:
            setups.setdefault(name, uncut.replace(method=name))
        elif Path(name).exists():
            setups[name] = uncut.replace(**load_config(Path(name)))
        else:
            known = ", ".join(METHODS)
            raise InputError(f"`compare` {shorten(name)}: neither a file nor one of {known}")
    return setups
