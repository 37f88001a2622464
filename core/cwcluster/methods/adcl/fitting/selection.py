"""Load the fitter that the parameters name."""

from collections.abc import Callable
from functools import partial

from cwcluster.methods.adcl.fitting.curve import Curve
from cwcluster.support.arrays import Ints
from cwcluster_schemas.parameters import Parameters


def load_fitter(parameters: Parameters) -> Callable[[Ints], Curve]:
    # Each is slow to import.
    if parameters.fitter == "scipy":
        from cwcluster.methods.adcl.fitting.least_squares import fit
    else:
        from cwcluster.methods.adcl.fitting.fast import fit
    return partial(fit, terms=parameters.fit_terms)
