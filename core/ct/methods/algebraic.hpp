#pragma once

#include "ctrecon/core/ct/methods/method.hpp"

// What SIRT and CGLS share: the classical unregularised methods for min 1/2 |W (Px - b)|^2.
namespace ctrecon {

/// It improves `image` in place. Its arguments must outlive it.
class AlgebraicSolver : public Solver {
 protected:
  AlgebraicSolver(const ScaledScan& scan, const LinearOperator<float>& projector,
                  Array<float>& image)
      : scan_(scan),
        projector_(projector),
        image_(image),
        weights_(scan.weights.begin(), scan.weights.end()),
        residual_(scan.sinogram.size()) {
    weights_.resize(residual_.size(), 1.0F);
  }

  const ScaledScan& scan_;
  const LinearOperator<float>& projector_;
  Array<float>& image_;
  Buffer<float> weights_, residual_;
};

template <class Algebraic>
Array<float> run_algebraic(MethodJob job) {
  Array<float> image = starting_image(job);
  const auto projector = make_projector<float>(job.scan.geometry, job.options.projector);
  Algebraic solver(job.scan, *projector, image);
  job.runner.run({.name = Algebraic::name,
                  .rule = {.max_iterations = job.options.iterations.value()},
                  .objective_scale = job.objective_scale},
                 solver, *projector);
  return image;
}

inline Footprint algebraic_footprint(const Geometry& /*geometry*/,
                                     const MethodOptions& /*options*/) {
  return {.images = 3, .sinograms = 3};
}

}  // namespace ctrecon
