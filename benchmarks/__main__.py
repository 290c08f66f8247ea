"""Run the benchmarks that are named, or all of them, each in a process of its own."""

import subprocess
import sys
from pathlib import Path

folder = Path(__file__).parent
names = sys.argv[1:] or sorted({path.stem for path in folder.glob("[a-z]*.py")} - {"harness"})
codes = [subprocess.run([sys.executable, folder / f"{name}.py"]).returncode for name in names]
sys.exit(any(codes))
