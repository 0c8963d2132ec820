#include "ctrecon/core/ct/model/prior.hpp"

#include <algorithm>

namespace ctrecon {

GaussianBlur<float> edge_blur(const Shape& shape, const ModelParameters& parameters) {
  const double across = parameters.edge_scale * parameters.slice_weight;
  return {shape, parameters.edge_scale,
          parameters.is_solid ? across : std::min(across, tuning::largest_slice_blur)};
}

EdgeWorkspace::EdgeWorkspace(const Shape& shape, const ModelParameters& parameters)
    : blur(edge_blur(shape, parameters)), blurred(blur.input_size()), spare(blur.input_size()) {}

}  // namespace ctrecon
