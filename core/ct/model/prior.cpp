#include "ctrecon/core/ct/model/prior.hpp"

#include <algorithm>

namespace ctrecon {

GaussianBlur<float> edge_blur(const Shape& shape, const ModelParameters& parameters) {
  return {shape, parameters.edge_scale,
          std::min(parameters.edge_scale * parameters.slice_weight, tuning::largest_slice_blur)};
}

EdgeWorkspace::EdgeWorkspace(const Shape& shape, const ModelParameters& parameters)
    : blur(edge_blur(shape, parameters)), blurred(blur.input_size()), spare(blur.input_size()) {}

}  // namespace ctrecon
