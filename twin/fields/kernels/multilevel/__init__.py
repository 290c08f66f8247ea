"""The multilevel plane-wave method (Qureshi, Schmidt and Eibert, 2012, section 2.3)."""

from .coupler import Multilevel

__all__ = ["Multilevel"]
