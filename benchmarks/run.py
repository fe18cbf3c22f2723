"""Runs every benchmark, or those named, each in a process of its own, and prints each ratio beside its target."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent

if __name__ == "__main__":
    names = sys.argv[1:] or sorted(path.stem for path in HERE.glob("*.py") if path.stem not in ("harness", "run"))
    failed = [name for name in names if subprocess.run([sys.executable, HERE / f"{name}.py"]).returncode]
    sys.exit(f"These did not finish: {', '.join(failed)}" if failed else 0)
