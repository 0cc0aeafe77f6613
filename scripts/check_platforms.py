"""Check that a plain install finds a wheel of every dependency, on each platform and Python.

An installer takes the newest release even if it would have to compile it. So what it picks when
free must equal what it picks from wheels alone. Needs uv, and installs nothing.
"""

import os
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = {
    "x86_64-pc-windows-msvc": PYTHONS,
    "aarch64-apple-darwin": PYTHONS,
    "x86_64-apple-darwin": PYTHONS[:3],  # numba's last release for Intel Macs ends at 3.13
    "x86_64-manylinux_2_34": PYTHONS,
    "aarch64-manylinux_2_39": PYTHONS,
}


def resolved(platform, python, *options):
    command = [sys.executable, "-m", "uv", "pip", "compile", CHECKOUT / "pyproject.toml"]
    command += [
        "--python-platform",
        platform,
        "--python-version",
        python,
        "--python",
        sys.executable,
    ]
    command += ["--quiet", "--no-header", "--no-annotate", "--system-certs", *options]
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
    done = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{platform}, Python {python}:\n{done.stderr}")
    return set(done.stdout.split())


def main():
    faults = 0
    for platform, pythons in PLATFORMS.items():
        for python in pythons:
            unbuilt = resolved(platform, python) - resolved(platform, python, "--only-binary=:all:")
            faults += bool(unbuilt)
            verdict = f"no wheel for {', '.join(sorted(unbuilt))}" if unbuilt else "wheels only"
            print(f"{platform}, Python {python}: {verdict}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
