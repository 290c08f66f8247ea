"""The multilevel plane-wave method (Qureshi, Schmidt and Eibert, 2012, section 2.3)."""

from .coupler import Incident, Multilevel

__all__ = ["Incident", "Multilevel"]
