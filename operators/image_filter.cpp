#include "ctrecon/operators/image_filter.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "ctrecon/operators/fourier.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

// Rows that are transformed together, so that their transposed spectra fill cache lines.
constexpr Index band_rows = 8;

Index padded_extent(Index extent, double share) {
  return extent + static_cast<Index>(std::ceil(static_cast<double>(extent) * share));
}

double signed_frequency(Index index, Index length) {
  return static_cast<double>(2 * index > length ? index - length : index) /
         static_cast<double>(length);
}

/// Two real rows a and b were transformed as z = a + ib. Writes 2A and 2B for k from 0 to n / 2.
void split_spectra(const float* z, Index length, Index stride, float* __restrict spectra) {
  for (Index k = 0; k <= length / 2; ++k, spectra += stride) {
    const float* here = z + 2 * k;
    const float* mirror = z + 2 * (k == 0 ? 0 : length - k);
    spectra[0] = here[0] + mirror[0];
    spectra[1] = here[1] - mirror[1];
    spectra[2] = here[1] + mirror[1];
    spectra[3] = mirror[0] - here[0];
  }
}

/// Z = A + iB for all k.
void join_spectra(const float* spectra, Index length, Index stride, float* __restrict z) {
  for (Index k = 0; k <= length / 2; ++k, spectra += stride) {
    float* mirror = z + 2 * (k == 0 ? 0 : length - k);
    mirror[0] = spectra[0] + spectra[3];
    mirror[1] = spectra[2] - spectra[1];
    z[2 * k] = spectra[0] - spectra[3];
    z[2 * k + 1] = spectra[1] + spectra[2];
  }
}

}  // namespace

// FFTW is several times faster on contiguous complex rows than on real or strided ones, so the rows
// go in pairs, and their half spectra are stored transposed.
struct ImageFilter::Plan {
  Plan(const Shape& shape, double padding_share, bool crosses_slices)
      : slices(shape[0]),
        rows(shape[1]),
        cols(shape[2]),
        across(padded_extent(cols, padding_share)),
        down(padded_extent(rows, padding_share)),
        frequencies(across.length() / 2 + 1),
        bands((rows + band_rows - 1) / band_rows),
        stride(2 * band_rows * (bands | 1)),  // Odd, or the columns would share few cache sets.
        deep(crosses_slices ? std::make_unique<RowTransform>(padded_extent(slices, padding_share))
                            : nullptr),
        depth(deep ? deep->length() : 1),
        gains(frequencies * down.length() * depth),
        spectra(deep ? slices : 1, Buffer<float>(frequencies * stride)) {}

  /// Calls body(first row, second row, their place in a spectrum, two rows of scratch memory).
  template <class Body>
  void for_each_row_pair(Body body) const {
    parallel_for(Blocks(bands, band_rows * cols), [&](IndexRange part) {
      const auto [signal, z] = thread_scratch<2>(2 * across.length());
      for (Index row = part.first * band_rows; row < std::min(part.last * band_rows, rows);
           row += 2) {
        body(row * cols, std::min(row + 1, rows - 1) * cols, 2 * row, signal, z);
      }
    });
  }

  void transform_rows(const float* slice, float* spectrum) const {
    for_each_row_pair([&](Index first, Index second, Index place, float* signal, float* z) {
      interleave(slice + first, slice + second, cols, across.length(), signal);
      across.forward(signal, z);
      split_spectra(z, across.length(), stride, spectrum + place);
    });
  }

  void transform_column(const float* column, float* signal, float* transformed) const {
    std::fill(std::copy_n(column, 2 * rows, signal), signal + 2 * down.length(), 0.0F);
    down.forward(signal, transformed);
  }

  /// An odd last row shares its transform with a spare one. Left unfiltered, that would be so much
  /// larger that its rounding errors drown the row.
  void store_column(const float* signal, float* column) const {
    std::copy_n(signal, 2 * rows, column);
    if (rows % 2 == 1) std::copy_n(signal + 2 * (rows - 1), 2, column + 2 * rows);
  }

  /// Calls body(index along the columns, the transform of that column, scratch memory).
  template <class Body>
  void for_each_column(const float* spectrum, Body body) const {
    parallel_for(Blocks(frequencies, 2 * rows), [&](IndexRange part) {
      const auto [signal, transformed] = thread_scratch<2>(2 * down.length());
      for (Index k = part.first; k < part.last; ++k) {
        transform_column(spectrum + k * stride, signal, transformed);
        body(k, transformed, signal);
      }
    });
  }

  void filter(const float* input, float* output, float* spectrum) const {
    transform_rows(input, spectrum);
    for_each_column(spectrum, [&](Index k, float* transformed, float* signal) {
      apply_gains(&gains[k * down.length()], down.length(), transformed);
      down.backward(transformed, signal);
      store_column(signal, spectrum + k * stride);
    });
    restore_rows(spectrum, output);
  }

  void restore_rows(const float* spectrum, float* output) const {
    for_each_row_pair([&](Index first, Index second, Index place, float* signal, float* z) {
      join_spectra(spectrum + place, across.length(), stride, z);
      across.backward(z, signal);
      deinterleave(signal, cols, output + first, output + second);
    });
  }

  /// Takes the volume to its spectrum, calls change(index in a response, a line of it along the
  /// slices), and leaves each slice's rows as they then transform back.
  template <class Change>
  void change_volume(const float* volume, Change change) {
    parallel_for(Blocks(slices, rows * cols), [&](IndexRange some) {
      for (Index slice = some.first; slice < some.last; ++slice)
        transform_rows(volume + slice * rows * cols, spectra[slice].data());
    });
    const Index height = down.length(), pitch = 16 * ((depth / 8 + 1) | 1);
    parallel_for(Blocks(frequencies, height * depth), [&](IndexRange part) {
      const auto [signal, transformed] = thread_scratch<2>(2 * std::max(height, depth));
      float* const sheet = thread_scratch<1>(height * pitch)[0];
      for (Index k = part.first; k < part.last; ++k) {
        for (Index slice = 0; slice < slices; ++slice) {
          transform_column(&spectra[slice][k * stride], signal, transformed);
          for (Index j = 0; j < height; ++j)
            std::copy_n(transformed + 2 * j, 2, sheet + j * pitch + 2 * slice);
        }
        for (Index j = 0; j < height; ++j) {
          float* const line = sheet + j * pitch;
          std::fill(line + 2 * slices, line + 2 * depth, 0.0F);
          deep->forward(line, transformed);
          change((k * height + j) * depth, transformed);
          deep->backward(transformed, line);
        }
        for (Index slice = 0; slice < slices; ++slice) {
          for (Index j = 0; j < height; ++j)
            std::copy_n(sheet + j * pitch + 2 * slice, 2, transformed + 2 * j);
          down.backward(transformed, signal);
          store_column(signal, &spectra[slice][k * stride]);
        }
      }
    });
  }

  void filter_volume(const float* input, float* output) {
    change_volume(input,
                  [&](Index first, float* line) { apply_gains(&gains[first], depth, line); });
    parallel_for(Blocks(slices, rows * cols), [&](IndexRange some) {
      for (Index slice = some.first; slice < some.last; ++slice)
        restore_rows(spectra[slice].data(), output + slice * rows * cols);
    });
  }

  Index slices, rows, cols;
  RowTransform across, down;
  Index frequencies, bands, stride;
  std::unique_ptr<RowTransform> deep;  // Null unless the filter crosses slices.
  Index depth;
  Buffer<float> gains;
  std::vector<Buffer<float>> spectra;  // One for each slice that is worked on at a time.
};

ImageFilter::ImageFilter(const Shape& shape, double padding_share, bool crosses_slices)
    : LinearOperator(element_count(shape), element_count(shape)),
      plan_(std::make_unique<Plan>(as_volume_shape(shape), padding_share, crosses_slices)) {}

ImageFilter::~ImageFilter() = default;

Shape ImageFilter::response_shape() const {
  return {plan_->frequencies, plan_->down.length() * plan_->depth};
}

double ImageFilter::column_frequency(Index index) const {
  return static_cast<double>(index) / static_cast<double>(plan_->across.length());
}

double ImageFilter::row_frequency(Index index) const {
  return signed_frequency(index / plan_->depth, plan_->down.length());
}

double ImageFilter::slice_frequency(Index index) const {
  return signed_frequency(index % plan_->depth, plan_->depth);
}

Array<float> ImageFilter::response_of(std::span<const float> kernel, Index row, Index col,
                                      Index slice) const {
  require_element_count({plan_->deep ? plan_->slices : 1, plan_->rows, plan_->cols},
                        std::ssize(kernel));
  const auto turn = [](double frequency, Index origin) {
    return std::polar(1.0, 2 * std::numbers::pi * frequency * static_cast<double>(origin));
  };
  Array<float> response(response_shape());
  const Index length = response.extent(1);
  std::vector<std::complex<double>> other_turns(length);
  for (Index j = 0; j < length; ++j)
    other_turns[j] = turn(row_frequency(j), row) * turn(slice_frequency(j), slice);
  const auto store = [&](Index first, Index count, const float* transformed) {
    const std::complex<double> column_turn = turn(column_frequency(first / length), col) / 2.0;
    for (Index j = 0; j < count; ++j) {
      const std::complex<double> value(transformed[2 * j], transformed[2 * j + 1]);
      response[first + j] =
          static_cast<float>((value * column_turn * other_turns[first % length + j]).real());
    }
  };
  if (plan_->deep) {
    plan_->change_volume(kernel.data(),
                         [&](Index first, const float* line) { store(first, plan_->depth, line); });
    return response;
  }
  float* spectrum = plan_->spectra.front().data();
  plan_->transform_rows(kernel.data(), spectrum);
  plan_->for_each_column(spectrum, [&](Index k, const float* transformed, float* /*scratch*/) {
    store(k * length, length, transformed);
  });
  return response;
}

void ImageFilter::set_response(const std::function<void(Index, std::span<float>)>& fill) {
  const Index length = response_shape()[1];
  const float scale = 1 / static_cast<float>(2 * length * plan_->across.length());
  parallel_for(Blocks(plan_->frequencies, length), [&](IndexRange part) {
    for (Index k = part.first; k < part.last; ++k) {
      const std::span gains(&plan_->gains[k * length], length);
      fill(k, gains);
      for (float& gain : gains) gain *= scale;
    }
  });
}

// With many slices each thread takes whole ones, and else they share each. The sums are the same.
void ImageFilter::forward(std::span<const float> input, std::span<float> output) const {
  if (plan_->deep) return plan_->filter_volume(input.data(), output.data());
  constexpr Index slices_per_lane = 4;
  const Index threads = std::min<Index>(omp_get_max_threads(), Blocks::max_count);
  const Index slices = plan_->slices, size = plan_->rows * plan_->cols;
  const Index lanes = slices >= slices_per_lane * threads ? threads : 1;
  while (std::ssize(plan_->spectra) < lanes) plan_->spectra.push_back(plan_->spectra.front());
  parallel_for(Blocks(lanes, input_size()), [&](IndexRange own) {
    for (Index slice = slices * own.first / lanes; slice < slices * own.last / lanes; ++slice) {
      plan_->filter(&input[slice * size], &output[slice * size], plan_->spectra[own.first].data());
    }
  });
}

void ImageFilter::adjoint(std::span<const float> input, std::span<float> output) const {
  forward(input, output);
}

}  // namespace ctrecon
