"""Times ctrecon beside its peers, in one run and on the same data. docs/speed.md has results."""

import argparse
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import cone_sections
import default_runs
import paper_tables
import projector_sections
import solver_sections
import volumes
from harness import Bench, Disagreement, Skipped, show

SECTIONS = {
    "parallel": projector_sections.parallel,
    "matrix": projector_sections.matrix,
    "large": projector_sections.large,
    "stack": projector_sections.stack,
    "fan": projector_sections.fan,
    "fan-stack": projector_sections.fan_stack,
    "scaling": projector_sections.scaling,
    "cone": cone_sections.cone,
    "iteration": solver_sections.iteration,
    "default": default_runs.against_sirt,
    "threads": default_runs.threads,
    "serial-share": default_runs.serial_share,
    "large-volume": default_runs.large_volume,
    "whole-run": solver_sections.whole_run,
    "svmbir": solver_sections.svmbir,
    "paper": solver_sections.paper,
    "paper-table": paper_tables.ct_table,
    "slices": volumes.slices,
    "memory": volumes.memory,
    "ranks": volumes.ranks,
    "cone-slabs": cone_sections.cone_slabs,
}


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} must be at least 1")
    return int(text)


def section(name: str) -> str:
    if name not in SECTIONS:
        raise argparse.ArgumentTypeError(f"'{name}' is none of {', '.join(SECTIONS)}")
    return name


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="sections:\n" + "\n".join(f"  {k:<12} {v.__doc__}" for k, v in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", type=section, help="default: all")
    parser.add_argument("--build-dir", type=Path, default=Path("build"), help="default: build")
    parser.add_argument("--threads", type=positive, default=2, help="default: 2")
    parser.add_argument("--repeats", type=positive, default=3, help="the best counts; default: 3")
    parser.add_argument(
        "--sirt-iterations", type=positive, default=5, help="to time, of the 200; default: 5"
    )
    return parser.parse_args()


def processor_name() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def run_section(name: str, bench: Bench) -> bool:
    """False if it could not be measured. A missed goal is a result, not a failure."""
    print(f"\n{name}: {SECTIONS[name].__doc__}", flush=True)
    try:
        SECTIONS[name](bench)
    except Skipped as reason:
        show("skipped", str(reason))
    except Disagreement as error:
        show("FAILED", str(error))
        return False
    except subprocess.CalledProcessError as error:
        show("FAILED", f"{' '.join(error.cmd)}\n{error.stderr}")
        return False
    return True


def main() -> int:
    arguments = parse_arguments()
    build_dir = arguments.build_dir.resolve()
    build = ["cmake", "--build", str(build_dir), "--target", "projector_bench", "serial_clock"]
    if subprocess.run(build, stdout=sys.stderr, check=False).returncode != 0:
        return 1
    peers = ", ".join(
        f"{name} {version(name)}" for name in ("astra-toolbox", "itk-rtk", "scipy", "svmbir")
    )
    print(f"{processor_name()}; {peers}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(
            build_dir, Path(folder), arguments.threads, arguments.repeats, arguments.sirt_iterations
        )
        measured = [run_section(name, bench) for name in arguments.sections or SECTIONS]
    return 0 if all(measured) else 1


if __name__ == "__main__":
    sys.exit(main())
