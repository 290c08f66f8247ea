"""Run the benchmarks, each in a process of its own. It fails if any misses a bar."""

import argparse
import subprocess
import sys
import time
from pathlib import Path

SCALES = {"checks": (1, 10), "planning": (10,)}  # times the usual size; the others run at 1

folder = Path(__file__).parent
known = sorted({path.stem for path in folder.glob("[a-z]*.py")} - {"harness"})
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}")
parser.add_argument("--scale", type=int, choices=(1, 10), help="times the usual number of samples")
chosen, start = parser.parse_args(), time.monotonic()
codes = {
    (name, scale): subprocess.run([sys.executable, folder / f"{name}.py", str(scale)]).returncode
    for name in chosen.names or known
    for scale in ([chosen.scale] if chosen.scale else SCALES.get(name, [1]))
}
print(f"\nIn all, {(time.monotonic() - start) / 60:.0f} minutes")
failures = [
    f"{name} at scale {scale} " + (f"was killed by signal {-code}" if code < 0 else "failed")
    for (name, scale), code in codes.items()
    if code
]
sys.exit("\n".join(failures) or None)
