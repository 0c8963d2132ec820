#include <mutex>

#include "ctrecon/app/python/bridge.hpp"
#include "ctrecon/app/simulate_request.hpp"

namespace ctrecon::python {
namespace {

/// The projector that `simulate` would use with these options. Python's threads take turns at it.
class SharedProjector {
 public:
  SharedProjector(const OptionTexts& texts, std::vector<double> angles) {
    SimulateRequest request;
    set_options(simulate_request_options(request), texts);
    SimulationOptions options = resolve_simulation(request, std::move(angles), warnings_);
    options.slices = request.slices.value_or(usual_slices(options, false));
    require_simulation_memory(options);
    geometry_ = simulation_geometry(options);
    projector_ = make_projector<float>(geometry_, options.projector);
  }

  Shape image_shape() const { return geometry_.image_shape(); }
  Shape sinogram_shape() const { return geometry_.sinogram_shape(); }
  std::vector<std::string> warnings() const { return warnings_; }

  /// Takes float32 values.
  Array<float> apply(const py::buffer& input, bool is_adjoint) {
    const py::buffer_info buffer = input.request();
    const std::span values(static_cast<const float*>(buffer.ptr), buffer.size);
    const LongWork work;
    const std::lock_guard lock(turn_);
    Array<float> output(is_adjoint ? image_shape() : sinogram_shape());
    is_adjoint ? projector_->apply_adjoint(values, output) : projector_->apply(values, output);
    return output;
  }

 private:
  std::vector<std::string> warnings_;
  Geometry geometry_;
  std::unique_ptr<LinearOperator<float>> projector_;
  std::mutex turn_;
};

}  // namespace

void define_projector(py::module_& module) {
  py::class_<SharedProjector>(module, "Projector")
      .def(py::init<const OptionTexts&, std::vector<double>>())
      .def("image_shape", &SharedProjector::image_shape)
      .def("sinogram_shape", &SharedProjector::sinogram_shape)
      .def("warnings", &SharedProjector::warnings)
      .def("apply", &SharedProjector::apply);
}

}  // namespace ctrecon::python
