"""Run the benchmarks at their usual size and at ten times that, each in a process of its own.

It fails if any misses a bar.
"""

import argparse
import subprocess
import sys
from pathlib import Path

ONE_SIZE = {"beams", "commands", "defaults", "fitting", "scaling", "simulation", "studies"}

folder = Path(__file__).parent
known = sorted({path.stem for path in folder.glob("[a-z]*.py")} - {"harness"})
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}")
parser.add_argument("--scale", type=int, choices=(1, 10), help="only this size")
chosen = parser.parse_args()
codes = {
    (name, scale): subprocess.run([sys.executable, folder / f"{name}.py", str(scale)]).returncode
    for name in chosen.names or known
    for scale in ([chosen.scale] if chosen.scale else (1, 10))
    if scale == 1 or name not in ONE_SIZE
}
failures = [
    f"{name} at scale {scale} " + (f"was killed by signal {-code}" if code < 0 else "failed")
    for (name, scale), code in codes.items()
    if code
]
sys.exit("\n".join(failures) or None)
