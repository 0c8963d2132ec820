"""What `cmake --install` gives, used from outside the checkout."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
from conftest import output_of

ROOT = Path(__file__).parents[2]


def test_a_separate_project_gives_the_installed_programs_image(prefix, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output_of("cmake", ROOT / "docs/examples/project", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", ".")
    program = prefix / "bin/ctrecon"
    output_of(program, "simulate", "--phantom", "corners", "--size", "32", "-o", "s.h5")
    output_of(program, "reconstruct", "s.h5", "--select-angles", "0:120", "-o", "program.npy")
    output_of("./limited_angle", "s.h5", "library.npy")
    assert np.array_equal(np.load("library.npy"), np.load("program.npy"))


def test_the_installed_headers_need_no_header_that_is_left_out(prefix):
    headers = {str(path.relative_to(prefix / "include")) for path in prefix.rglob("*.hpp")}
    assert "ctrecon/core/ct/reconstruct.hpp" in headers
    for header in headers:
        assert not re.search("/(app|calibrate|detail|methods|model|volume)/", header)
        included = re.findall(r'#include [<"](.+)[>"]', (prefix / "include" / header).read_text())
        # The standard library's headers are those with no folder and no extension.
        others = {name for name in included if re.search("[./]", name)} - headers
        assert all(name.startswith("Eigen/") for name in others), header


def test_the_man_page_is_valid_and_has_every_flag(prefix, ctrecon):
    page = prefix / "share/man/man1/ctrecon.1"
    assert output_of("groff", "-man", "-ww", "-z", page) == ""
    text = output_of("groff", "-man", "-Tascii", "-P-cbou", page)
    for command in ("reconstruct", "simulate", "study ct"):
        for flag in re.findall(r"^  (--[a-z-]+)", ctrecon(f"{command} --help").stdout, re.M):
            assert flag in text


def test_a_missing_library_stops_cmake_with_the_name_of_its_package(tmp_path):
    hidden = {**os.environ, "PKG_CONFIG_LIBDIR": str(tmp_path)}
    words = ["cmake", "-S", ROOT, "-B", tmp_path, "-GNinja"]
    done = subprocess.run(words, env=hidden, capture_output=True, text=True, check=False)
    assert done.returncode != 0
    assert "apt install libfftw3-dev" in " ".join(done.stderr.split())
