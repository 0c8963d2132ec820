"""Scores the default method against TV of release 0.1.0. docs/results.md has the results."""

import argparse
import hashlib
import os
import subprocess
import sys
from pathlib import Path

import cases
import numpy as np
import sections

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "81cf194"
SECTIONS = {"errors": sections.errors, "uncertainty": sections.uncertainty, "discs": sections.discs}


def released_program(build_dir: Path) -> Path:
    """Builds the release from this repository's history, the first time."""
    source = build_dir / "released"
    program = source / "build/bin/ctrecon"
    if not program.exists():
        source.mkdir(exist_ok=True)
        files = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x"], input=files.stdout, cwd=source, check=True)
        for step in (["--preset", "release"], ["--build", "build", "--target", "programs"]):
            subprocess.run(["cmake", *step], cwd=source, check=True, stdout=sys.stderr)
    return program


def folder_for_these_cases(build_dir: Path) -> Path:
    """References and the release's images are kept for as long as the cases stay the same."""
    sources = (
        Path(__file__).with_name(f"{name}.py") for name in ("cases", "polygons", "specimens")
    )
    text = b"".join(source.read_bytes() for source in sources) + np.__version__.encode()
    folder = build_dir / "quality" / hashlib.sha256(text).hexdigest()[:8]
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=cases.SEEDS, help="never tune on the scored part")
    parser.add_argument("--only", choices=SECTIONS, help="default: all sections")
    parser.add_argument("--build-dir", type=Path, default=ROOT / "build", help="default: build")
    arguments = parser.parse_args()
    build_dir = arguments.build_dir.resolve()
    data = os.environ.get("CTRECON_TEST_DATA")
    if not data:
        print("CTRECON_TEST_DATA is not set, so the measured scans are left out")
    setup = sections.Setup(
        arguments.part,
        build_dir / "bin/ctrecon",
        released_program(build_dir),
        folder_for_these_cases(build_dir),
        Path(data).resolve() if data else None,
    )
    for name in [arguments.only] if arguments.only else SECTIONS:
        print(f"\n{name}: {SECTIONS[name].__doc__}", flush=True)
        SECTIONS[name](setup)
    print(f"\nImages, reports and sheets of pictures are in {setup.folder}")


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"{' '.join(error.cmd)} failed\n{error.stderr or ''}")
