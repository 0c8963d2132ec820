"""The order of the folders within core/ct, which is one target, so the build cannot enforce it."""

import re
from pathlib import Path

CT = Path(__file__).parents[2] / "core" / "ct"
ORDER = [".", "prepare", "model", "methods", "calibrate", "volume"]


def rank(path):
    return ORDER.index(path.parts[0] if len(path.parts) > 1 else ".")


def test_each_folder_includes_only_those_before_it():
    sources = list(CT.rglob("*.?pp"))
    assert len(sources) > 50
    for source in sources:
        for header in re.findall(r'#include "ctrecon/core/ct/(.+)"', source.read_text()):
            assert rank(Path(header)) <= rank(source.relative_to(CT)), f"{source}: {header}"


def test_the_model_holds_no_solver():
    for source in (CT / "model").rglob("*.?pp"):
        assert not re.search(r"public Solver|fsps\.hpp|primal_dual\.hpp", source.read_text())
