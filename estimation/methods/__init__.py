"""Published estimators of cardiac output: beats in, a raw estimate for each beat out."""

from estimation.methods.method import Column, Method, Parameter
from estimation.methods.parameters import check_parameters
from estimation.methods.table import METHODS, get_method

__all__ = ["METHODS", "Column", "Method", "Parameter", "check_parameters", "get_method"]
