"""The jobs that stand in for real instruments. lazy_loader finds only a package's own modules."""

from ..measurement.records import record, replay
from ..measurement.serving import serve

__all__ = ["record", "replay", "serve"]
