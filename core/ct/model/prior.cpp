#include "ctrecon/core/ct/model/prior.hpp"

#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {

GaussianBlur<float> edge_blur(const Shape& shape, const ModelParameters& parameters) {
  return {shape, parameters.edge_scale, parameters.slice_blur()};
}

EdgeWorkspace::EdgeWorkspace(const Shape& shape, const ModelParameters& parameters)
    : blur(edge_blur(shape, parameters)), blurred(blur.input_size()), spare(blur.input_size()) {}

void RowwiseFunction::add_slope(std::span<const float> image, double smoothing,
                                std::span<const float> cache, double factor,
                                std::span<float> sum) const {
  for_each_part(std::ssize(sum), cols_, [&](IndexRange part) {
    add_slope_part(part, image, smoothing, cache, factor, sum);
  });
}

}  // namespace ctrecon
