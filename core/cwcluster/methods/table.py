"""The methods, by name."""

from cwcluster.methods.adcl.method import Adcl
from cwcluster.methods.density.method import Density
from cwcluster.methods.fixed import Fixed
from cwcluster.methods.interface import Method
from cwcluster_schemas.parameters import MethodName, Parameters

METHODS: dict[MethodName, Method] = {"adcl": Adcl(), "fixed": Fixed(), "density": Density()}


def method_of(parameters: Parameters) -> Method:
    return METHODS[parameters.method_name]
