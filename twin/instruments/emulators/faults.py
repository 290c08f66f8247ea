"""Faults that a served range suffers on purpose."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...errors import InputError, suggestion

KINDS = ("drop", "silence", "split", "garble", "limit", "missed-trigger")


class Faults:
    """Faults are injected as `specs` say: KIND@N at the Nth chance, or KIND=P at a share of them.

    A chance is a move for "limit", a pulse for "missed-trigger", and a reply for the others.
    """

    def __init__(self, specs: Sequence[str] = (), seed: int = 0) -> None:
        self.random = np.random.default_rng(seed)
        self.chances: Counter[str] = Counter()
        self.struck: Counter[str] = Counter()
        self._times: set[tuple[str, int]] = set()
        self._shares: dict[str, float] = {}
        for spec in specs:
            if not (found := re.fullmatch(r"(.*?)(?:@([1-9]\d*)|=(0?\.\d+|1(?:\.0*)?|0))", spec)):
                raise InputError(f"--fault {spec}: write it like drop@200, or like garble=0.01")
            if found[1] not in KINDS:
                raise InputError(f"--fault {spec}: not known. {suggestion(found[1], KINDS)}")
            if found[2]:
                self._times.add((found[1], int(found[2])))
            else:
                self._shares[found[1]] = float(found[3])

    def strikes(self, kind: str) -> bool:
        self.chances[kind] += 1
        drawn = kind in self._shares and self.random.random() < self._shares[kind]
        strikes = drawn or (kind, self.chances[kind]) in self._times
        self.struck[kind] += strikes
        return strikes
