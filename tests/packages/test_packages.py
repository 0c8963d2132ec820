"""Each package does the main job outside the checkout. `./run check-packages` runs this.

pip compiles the library afresh, which is too slow for every run of CI. With ccache it is done once.
"""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2].resolve()
# ccache finds a compilation again only if the build folder lies at the same depth.
BUILD_FOLDER = "--config-settings=build-dir=build"
IN_PYTHON = """
import ctrecon, numpy
result = ctrecon.reconstruct(ctrecon.read_scan("scan.h5"))
assert numpy.array_equal(result.image, numpy.load("image.npy"))
"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)


def run(command):
    return subprocess.run(
        shlex.split(command), stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def check_program(program):
    run(f"{program} simulate --phantom disc --size 64 --angles 0:90:46 -o scan.h5 --truth t.npy")
    run(f"{program} reconstruct scan.h5 --reference t.npy -o image.npy --report report.json")
    assert json.loads(Path("report.json").read_text())["metrics"]["relative_error"] < 0.2


def check_python_package(requirement):
    run(f"venv/bin/pip install --quiet {BUILD_FOLDER} {shlex.quote(requirement)}")
    check_program("venv/bin/ctrecon")
    run(f"venv/bin/python -c {shlex.quote(IN_PYTHON)}")
    assert list(Path("venv").rglob("ctrecon/py.typed"))


@pytest.fixture
def venv(empty_folder, monkeypatch):
    # pip would call the compiler g++, which ccache takes for another one.
    monkeypatch.setenv("CXX", os.environ.get("CXX", "c++"))
    run(f"{shlex.quote(sys.executable)} -m venv venv")


def test_the_deb_runs_and_depends_on_the_package_of_each_library_that_it_links():
    deb = shlex.quote(str(max((ROOT / "build").glob("*.deb"), key=lambda p: p.stat().st_mtime)))
    run(f"dpkg-deb --extract {deb} root")
    check_program("root/usr/bin/ctrecon")
    depends = {item.split()[0] for item in run(f"dpkg-deb --field {deb} Depends").split(",")}
    for program in Path("root/usr/bin").iterdir():
        lines = map(str.split, run(f"objdump -p {program}").splitlines())
        for library in (words[1] for words in lines if words[:1] == ["NEEDED"]):
            owners = run(f"dpkg-query --search */{library}").splitlines()
            assert depends & {line.split(":")[0] for line in owners}, library


def test_a_wheel_runs(venv):
    run(f"git clone --quiet {ROOT.as_uri()} source")
    run(f"venv/bin/pip wheel --quiet --no-deps {BUILD_FOLDER} ./source")
    run("rm -rf source")
    check_python_package(str(next(Path().glob("ctrecon_fsps-*.whl"))))


def test_pip_installs_from_git(venv):
    check_python_package(f"git+{ROOT.as_uri()}")
