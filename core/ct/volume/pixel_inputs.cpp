#include "ctrecon/core/ct/volume/pixel_inputs.hpp"

#include <algorithm>

namespace ctrecon {
namespace {

Array<float> part_of_prior(const Array<float>& prior, IndexRange slices,
                           const PreparationSummary& done) {
  if (prior.empty()) return {};
  const Shape shape = as_volume_shape(prior.shape());
  if (shape[0] == 1) slices = {0, 1};
  Array<float> part({slices.size(), shape[1] + 2 * done.row_margin(), shape[2] + 2 * done.margin});
  const auto inside = [](Index i, Index count) { return std::clamp<Index>(i, 0, count - 1); };
  for (Index slice = 0; slice < slices.size(); ++slice) {
    for (Index row = 0; row < part.extent(1); ++row) {
      const Index start = (inside(slices.first + slice, shape[0]) * shape[1] +
                           inside(row - done.row_margin(), shape[1])) *
                          shape[2];
      for (Index col = 0; col < part.extent(2); ++col) {
        part(slice, row, col) = prior[start + inside(col - done.margin, shape[2])];
      }
    }
  }
  return part;
}

}  // namespace

Index bytes_in(const ImagePriors& priors) {
  return Index{sizeof(float)} *
         (priors.start.size() + priors.support.size() + priors.lower.size() + priors.upper.size());
}

ImagePriors priors_for(const ImagePriors& priors, IndexRange slices,
                       const PreparationSummary& done) {
  return {part_of_prior(priors.start, slices, done), part_of_prior(priors.support, slices, done),
          part_of_prior(priors.lower, slices, done), part_of_prior(priors.upper, slices, done)};
}

}  // namespace ctrecon
