#pragma once

#include <span>

#include "ctrecon/operators/array.hpp"

// The kinds of function and set that make up a fractional program. Outputs never overlap inputs.
// An implementation may keep scratch memory, so one object serves one caller at a time.

namespace ctrecon {

/// A convex function with finite values: what a denominator must be.
template <class T>
class ConvexFunction {
 public:
  virtual ~ConvexFunction() = default;
  virtual double value(std::span<const T> point) const = 0;

  /// Any one element of the subdifferential.
  virtual void subgradient(std::span<const T> point, std::span<T> output) const = 0;

  /// Whether the function is defined on vectors of this length.
  virtual bool accepts(Index /*size*/) const { return true; }
};

/// A convex function g with a cheap proximal map.
template <class T>
class ProximableFunction : public ConvexFunction<T> {
 public:
  /// output = argmin over p of g(p) + |p - point|^2 / (2 step), for step > 0.
  virtual void proximal(std::span<const T> point, double step, std::span<T> output) const = 0;

  /// Returns that minimum, the Moreau envelope, and writes its gradient (point - p) / smoothing.
  /// With no smoothing these are g and a subgradient. The difference loses digits when the
  /// smoothing is small, so a function that has a closed form should override this.
  virtual double envelope(std::span<const T> point, double smoothing, std::span<T> gradient) const;
};

/// A function with a Lipschitz gradient, convex or not.
///
/// `value` leaves in `cache` what the gradient at the same point needs, such as a residual.
template <class T>
class SmoothFunction {
 public:
  virtual ~SmoothFunction() = default;
  virtual Index cache_size() const { return 0; }
  virtual double value(std::span<const T> point, std::span<T> cache) const = 0;
  virtual void gradient(std::span<const T> point, std::span<const T> cache,
                        std::span<T> output) const = 0;

  /// The gradient's Lipschitz constant. May be costly; a solver asks at most once.
  virtual double lipschitz() const = 0;

  virtual bool accepts(Index /*size*/) const { return true; }
};

/// A closed convex set.
template <class T>
class ConvexSet {
 public:
  virtual ~ConvexSet() = default;

  /// Moves `point` to the nearest point of the set.
  virtual void project(std::span<T> point) const = 0;

  virtual bool accepts(Index /*size*/) const { return true; }

  /// Above 0 if the set constrains each stretch of so many values on its own. Solvers then call
  /// `project_part` on parts made of such stretches, from several threads at once.
  virtual Index granule() const { return 0; }
  virtual void project_part(IndexRange /*part*/, std::span<T> point) const { project(point); }
};

extern template class ProximableFunction<float>;
extern template class ProximableFunction<double>;

}  // namespace ctrecon
