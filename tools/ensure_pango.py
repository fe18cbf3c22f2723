"""Installs Pango, which PDFs need, if it is missing and that can be done without asking. Otherwise says how."""

import os
import shutil
import subprocess
import sys

from queuespec.reports.formats.pdf import DEBIAN_PACKAGES, NO_PANGO

PROBE = "from queuespec.reports.formats.pdf import has_pango; raise SystemExit(not has_pango())"


def succeeds(*command: str) -> bool:
    return bool(shutil.which(command[0])) and subprocess.run(command, stdin=subprocess.DEVNULL).returncode == 0


def install() -> bool:
    if shutil.which("apt-get"):
        as_root = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
        apt = [*as_root, "apt-get", "-qq"]
        return succeeds(*apt, "update") and succeeds(*apt, "install", "--yes", *DEBIAN_PACKAGES.split())
    return succeeds("brew", "install", "pango")


if __name__ == "__main__" and not succeeds(sys.executable, "-c", PROBE):
    print("Pango is missing; trying to install it.", flush=True)
    if not (install() and succeeds(sys.executable, "-c", PROBE)):
        print(f"That did not work, and {NO_PANGO}")
