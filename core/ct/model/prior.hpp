#pragma once

#include <memory>

#include "ctrecon/core/ct/model/parameters.hpp"
#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/fractional/terms.hpp"
#include "ctrecon/operators/smoothing.hpp"

namespace ctrecon {

/// Whether the bounds are the feasible set, or a penalty, as a solver with a metric needs them.
/// A loose penalty has no multipliers.
enum class BoundsAs { set, penalty, loose_penalty };

/// G, and two images of scratch memory. Priors share them, and keep nothing there between calls.
struct EdgeWorkspace {
  EdgeWorkspace(const Shape& shape, const ModelParameters& parameters);

  GaussianBlur<float> blur;
  Buffer<float> blurred;
  Buffer<float> spare;
};

/// What a prior is made from. All of it outlives the prior.
struct PriorContext {
  const ScaledScan& scan;
  const ModelParameters& parameters;
  BoundsAs bounds_as;
  EdgeWorkspace* workspace;  ///< Null unless the model rewards edges.
};

/// What a prior may fit its constants to.
struct Review {
  std::span<const float> image;
  /// From 0 to 1. It phases the non-convex priors in, so that they do not fix the edges before the
  /// data have placed them.
  double maturity = 1;
  double smoothing = 0;  ///< The solver's gamma.
  double misfit = 0;
  double penalty = 0;  ///< What the priors before this one add to the numerator.
};

/// A bound of a Hessian: constant + per_laplacian * (the Laplacian within a slice).
struct Stiffness {
  double constant = 0;
  double per_laplacian = 0;
};

/// One thing that the model expects of the image.
class Prior {
 public:
  virtual ~Prior() = default;

  /// Appends its terms, which may borrow from it.
  virtual void add_terms(TermProblem<float>& problem) const = 0;

  /// Fits its constants to the image, and returns what it then adds to the numerator.
  virtual double adapt(const Review& review) = 0;

  /// Of its terms in the numerator, as far as they limit the length of a step.
  virtual Stiffness stiffness(double /*smoothing*/) const { return {}; }

  /// Passes what `adapt` sets through the archive.
  virtual void exchange_state(StateArchive& /*archive*/) {}
};

/// A function of the image that adds its slope a few rows at a time.
class RowwiseFunction : public TermFunction<float> {
 public:
  explicit RowwiseFunction(const PriorContext& context) : cols_(context.scan.geometry.grid.cols) {}

  Index granule() const final { return cols_; }
  void add_slope(std::span<const float> image, double smoothing, std::span<const float> cache,
                 double factor, std::span<float> sum) const final;
  void add_slope_part(IndexRange part, std::span<const float> image, double smoothing,
                      std::span<const float> cache, double factor,
                      std::span<float> sum) const override = 0;

 protected:
  /// Counted through all slices.
  IndexRange lines_in(IndexRange part) const { return {part.first / cols_, part.last / cols_}; }

  Index cols_;
};

/// A prior that is one term of the numerator, and is that term's function of the image.
class Penalty : public Prior, public RowwiseFunction {
 public:
  using RowwiseFunction::RowwiseFunction;

  void add_terms(TermProblem<float>& problem) const final {
    problem.numerator.push_back(borrowed_term(nullptr, *this));
  }
  double adapt(const Review& review) override { return value(review.image, review.smoothing, {}); }
};

// One file each, in priors/. Each gives null where the parameters do not call for it.
std::unique_ptr<Prior> make_total_variation(const PriorContext& context);
std::unique_ptr<Prior> make_bound_penalty(const PriorContext& context);
std::unique_ptr<Prior> make_learnt_levels(const PriorContext& context);
std::unique_ptr<Prior> make_known_levels(const PriorContext& context);
std::unique_ptr<Prior> make_edge_reward(const PriorContext& context);
std::unique_ptr<Prior> make_plain_norm(const PriorContext& context);

/// G: the blur through which the denominator sees the image.
GaussianBlur<float> edge_blur(const Shape& shape, const ModelParameters& parameters);

}  // namespace ctrecon
