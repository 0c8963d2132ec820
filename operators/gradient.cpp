#include "ctrecon/operators/gradient.hpp"

#include <algorithm>

#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

Index gradient_size(const Shape& shape, bool across_slices) {
  return element_count(shape) * (across_slices && as_volume_shape(shape)[0] > 1 ? 3 : 2);
}

template <class T>
CTRECON_VECTORISED void subtract_rows(const T* next, const T* row, Index count, T* difference,
                                      T weight = 1) {
  for (Index i = 0; i < count; ++i) difference[i] = weight * (next[i] - row[i]);
}

template <class T>
CTRECON_VECTORISED void add_scaled_row(T factor, const T* row, Index count, T* sum) {
  for (Index i = 0; i < count; ++i) sum[i] += factor * row[i];
}

}  // namespace

template <class T>
Gradient<T>::Gradient(const Shape& shape, bool across_slices, double slice_weight)
    : LinearOperator<T>(element_count(shape), gradient_size(shape, across_slices)),
      shape_(as_volume_shape(shape)),
      slice_weight_(slice_weight) {}

template <class T>
void Gradient<T>::forward(std::span<const T> input, std::span<T> output) const {
  const Index slices = shape_[0], rows = shape_[1], cols = shape_[2], size = this->input_size();
  parallel_for(Blocks(slices * rows, cols), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const T* row = input.data() + line * cols;
      T* out = output.data() + line * cols;
      subtract_rows(row + 1, row, cols - 1, out);
      out[cols - 1] = 0;
      subtract_rows(line % rows + 1 < rows ? row + cols : row, row, cols, out + size);
      if (components() == 2) continue;
      subtract_rows(line / rows + 1 < slices ? row + rows * cols : row, row, cols, out + 2 * size,
                    static_cast<T>(slice_weight_));
    }
  });
}

template <class T>
void Gradient<T>::adjoint(std::span<const T> input, std::span<T> output) const {
  const Index slices = shape_[0], rows = shape_[1], cols = shape_[2], size = this->input_size();
  parallel_for(Blocks(slices * rows, cols), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const T* in = input.data() + line * cols;
      T* out = output.data() + line * cols;
      const auto add_axis = [&](const T* field, Index position, Index extent, Index stride,
                                T weight) {
        if (position > 0) add_scaled_row(weight, field - stride, cols, out);
        if (position + 1 < extent) add_scaled_row(-weight, field, cols, out);
      };
      out[0] = 0;
      std::copy_n(in, cols - 1, out + 1);
      add_scaled_row(T{-1}, in, cols - 1, out);
      add_axis(in + size, line % rows, rows, cols, 1);
      if (components() == 2) continue;
      add_axis(in + 2 * size, line / rows, slices, rows * cols, static_cast<T>(slice_weight_));
    }
  });
}

template class Gradient<float>;
template class Gradient<double>;

}  // namespace ctrecon
