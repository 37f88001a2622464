"""Load the fitter that the parameters name."""

from collections.abc import Callable
from functools import partial
from types import ModuleType

from cwcluster.methods.adcl.fitting import fast
from cwcluster.methods.adcl.fitting.curve import Curve
from cwcluster.support.arrays import Ints
from cwcluster_schemas.parameters import Parameters


def load_fitter(parameters: Parameters, compiled: ModuleType | None) -> Callable[[Ints], Curve]:
    if parameters.fitter == "fast":
        return partial(fast.fit, terms=parameters.fit_terms, compiled=compiled)
    # It is slow to import.
    from cwcluster.methods.adcl.fitting.least_squares import fit

    return partial(fit, terms=parameters.fit_terms)
