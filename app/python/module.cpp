#include "ctrecon/app/command_line.hpp"
#include "ctrecon/app/python/bridge.hpp"
#include "ctrecon/io/report/report.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon::python {
namespace {

void define_input_error(py::module_& module) {
  // Never freed, like the module itself.
  static PyObject* const type = PyErr_NewExceptionWithDoc(
      "ctrecon.InputError", "Bad input or bad usage. The message is the command line's.",
      PyExc_ValueError, nullptr);
  module.attr("InputError") = py::handle(type);
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const InputError& error) {
      PyErr_SetObject(type, decoded(error.what()).ptr());
    }
  });
}

py::buffer_info lend_values(Array<float>& values) {
  Shape strides(values.rank(), sizeof(float));
  for (Index axis = values.rank() - 1; axis > 0; --axis)
    strides[axis - 1] = strides[axis] * values.extent(axis);
  return {values.data(), values.shape(), strides};
}

py::dict compare(const py::buffer& image, const py::buffer& reference) {
  const Array<float> ours = copied_image(image);
  const Array<float> theirs = copied_image(reference);
  return dict_of(named_metrics(in_long_work([&] { return compare_images(ours, theirs); })));
}

int run_words(const std::vector<std::string>& words) {
  std::vector<const char*> arguments{"ctrecon"};
  for (const std::string& word : words) arguments.push_back(word.c_str());
  const LongWork work;
  return run_command_line(static_cast<int>(arguments.size()), arguments.data());
}

void define_module(py::module_& module) {
  module.attr("version") = ctrecon_version();
  define_input_error(module);
  py::class_<Array<float>>(module, "Values", py::buffer_protocol()).def_buffer(lend_values);
  module.def("compare", compare);
  module.def("run_command_line", run_words);
  define_reconstruct(module);
  define_scans(module);
  define_projector(module);
}

}  // namespace
}  // namespace ctrecon::python

PYBIND11_MODULE(_core, module) { ctrecon::python::define_module(module); }  // NOLINT
