#pragma once

#include "ctrecon/core/ct/model/prior.hpp"
#include "ctrecon/operators/image_filter.hpp"

namespace ctrecon {

/// M, the convolution, within each slice if they are independent, that is nearest to the
/// numerator's Hessian: the response of P'P to a point, plus the priors' stiffness. Stepping by
/// M^-1 lets the directions in the missing wedge, which only the priors hold, move as fast as the
/// measured ones.
class Metric {
 public:
  /// Costs two calls of the projector.
  Metric(const Geometry& geometry, const LinearOperator<float>& projector);

  void set_stiffness(const Stiffness& stiffness);
  const LinearOperator<float>& inverse() const { return filter_; }

 private:
  ImageFilter filter_;
  Array<float> data_response_;
  std::vector<float> other_laplacian_;
};

}  // namespace ctrecon
