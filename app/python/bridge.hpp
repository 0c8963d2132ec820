#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "ctrecon/app/options/option.hpp"
#include "ctrecon/core/ct/scan.hpp"
#include "ctrecon/io/formats/stored_array.hpp"

// What the parts of the Python module share. Arrays cross as buffers, so NumPy's version does not
// matter here. The Python side has made them contiguous.

namespace ctrecon::python {

namespace py = pybind11;

/// Keywords with their values as the command line would spell them.
using OptionTexts = std::vector<std::pair<std::string, std::string>>;

void set_options(const Options& options, const OptionTexts& texts);

/// A buffer's values where they lie. The buffer must outlive the result.
StoredArray borrowed_array(const py::buffer_info& buffer, std::string name = {});

/// A copy of a (row, col) or (slice, row, col) buffer, with three axes.
Array<float> copied_image(const py::buffer& buffer);

/// Hands the values over to Python without a copy; None if there are none.
py::object values_or_none(Array<float> values);

/// As a dict, with None where there is no value.
py::dict dict_of(const NamedValues& values);

/// Text that may hold the name of a file, in any encoding.
py::str decoded(const std::string& text);

/// The scope in which long work runs: without the GIL, and on the threads that `use_threads` picks.
class LongWork {
 public:
  explicit LongWork(std::optional<Index> threads = std::nullopt);
  LongWork(const LongWork&) = delete;
  LongWork& operator=(const LongWork&) = delete;
  ~LongWork();

 private:
  py::gil_scoped_release release_;
  int earlier_threads_;
};

template <class Work>
auto in_long_work(const Work& work) {
  const LongWork scope;
  return work();
}

void define_reconstruct(py::module_& module);
/// What a Python Scan's `stated` and `length_unit` hold.
ScanGeometry stated_geometry_in(const py::dict& stated);

void define_scans(py::module_& module);
void define_projector(py::module_& module);

}  // namespace ctrecon::python
