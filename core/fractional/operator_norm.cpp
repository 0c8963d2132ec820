#include "ctrecon/core/fractional/operator_norm.hpp"

#include <cmath>
#include <random>

#include "ctrecon/core/fractional/detail/vector_algebra.hpp"

namespace ctrecon {

template <class T>
double squared_operator_norm(const LinearOperator<T>& map, int max_iterations, double tolerance) {
  Buffer<T> vector(map.input_size()), image(map.output_size());
  // A positive start lies close to the leading vector of a projector or any non-negative matrix.
  std::minstd_rand random;
  for (T& entry : vector) entry = static_cast<T>(random()) / static_cast<T>(random.max());

  double length = std::sqrt(detail::squared_norm<T>(vector));
  double estimate = 0;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    detail::scale<T>(1 / length, vector, vector);
    map.apply(vector, image);
    map.apply_adjoint(image, vector);
    length = std::sqrt(detail::squared_norm<T>(vector));
    if (length - std::exchange(estimate, length) <= tolerance * length) break;
  }
  return estimate;
}

template double squared_operator_norm(const LinearOperator<float>&, int, double);
template double squared_operator_norm(const LinearOperator<double>&, int, double);

}  // namespace ctrecon
