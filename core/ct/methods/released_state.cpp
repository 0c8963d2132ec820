#include "ctrecon/core/ct/methods/released_state.hpp"

#include "ctrecon/operators/resampling.hpp"

namespace ctrecon {

Array<float> released_image(const SolverState& state, const Shape& shape) {
  const std::string field = state.contains("image") ? "image" : "point";
  const Index saved =
      state.contains(field) ? std::ssize(state.at(field)) / Index{sizeof(float)} : 0;
  if (saved < element_count(shape) && shape[1] * shape[2] > 1) {
    return refine(released_image(state, {shape[0], (shape[1] + 1) / 2, (shape[2] + 1) / 2}), shape);
  }
  Array<float> image(shape);
  StateArchive::restoring_from(state).array(field, image);
  return image;
}

}  // namespace ctrecon
