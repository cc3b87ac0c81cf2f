"""The choice of a unit for each q and p."""

from .balancing import balancing_exponents

__all__ = ["balancing_exponents"]
