#include "ctrecon/operators/plane_filter.hpp"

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
struct PlaneFilter::Plan {
  Plan(const Shape& shape, double padding_share)
      : slices(shape[0]),
        rows(shape[1]),
        cols(shape[2]),
        across(padded_extent(cols, padding_share)),
        down(padded_extent(rows, padding_share)),
        frequencies(across.length() / 2 + 1),
        bands((rows + band_rows - 1) / band_rows),
        stride(2 * band_rows * (bands | 1)),  // Odd, or the columns would share few cache sets.
        gains(frequencies * down.length()),
        spectra(1, Buffer<float>(frequencies * stride)) {}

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

  /// Calls body(index along the columns, the transform of that column, scratch memory).
  template <class Body>
  void for_each_column(const float* spectrum, Body body) const {
    parallel_for(Blocks(frequencies, 2 * rows), [&](IndexRange part) {
      const auto [signal, transformed] = thread_scratch<2>(2 * down.length());
      for (Index k = part.first; k < part.last; ++k) {
        std::fill(std::copy_n(spectrum + k * stride, 2 * rows, signal), signal + 2 * down.length(),
                  0.0F);
        down.forward(signal, transformed);
        body(k, transformed, signal);
      }
    });
  }

  void filter(const float* input, float* output, float* spectrum) const {
    transform_rows(input, spectrum);
    for_each_column(spectrum, [&](Index k, float* transformed, float* signal) {
      apply_gains(&gains[k * down.length()], down.length(), transformed);
      down.backward(transformed, signal);
      std::copy_n(signal, 2 * rows, spectrum + k * stride);
    });
    for_each_row_pair([&](Index first, Index second, Index place, float* signal, float* z) {
      join_spectra(spectrum + place, across.length(), stride, z);
      across.backward(z, signal);
      deinterleave(signal, cols, output + first, output + second);
    });
  }

  Index slices, rows, cols;
  RowTransform across, down;
  Index frequencies, bands, stride;
  Buffer<float> gains;
  std::vector<Buffer<float>> spectra;  // One for each slice that is worked on at a time.
};

PlaneFilter::PlaneFilter(const Shape& shape, double padding_share)
    : LinearOperator(element_count(shape), element_count(shape)),
      plan_(std::make_unique<Plan>(as_volume_shape(shape), padding_share)) {}

PlaneFilter::~PlaneFilter() = default;

Shape PlaneFilter::response_shape() const { return {plan_->frequencies, plan_->down.length()}; }

double PlaneFilter::column_frequency(Index index) const {
  return static_cast<double>(index) / static_cast<double>(plan_->across.length());
}

double PlaneFilter::row_frequency(Index index) const {
  const Index length = plan_->down.length();
  return static_cast<double>(2 * index > length ? index - length : index) /
         static_cast<double>(length);
}

Array<float> PlaneFilter::response_of(std::span<const float> kernel, Index row, Index col) const {
  require_element_count({plan_->rows, plan_->cols}, std::ssize(kernel));
  const auto turn = [](double frequency, Index origin) {
    return std::polar(1.0, 2 * std::numbers::pi * frequency * static_cast<double>(origin));
  };
  Array<float> response(response_shape());
  std::vector<std::complex<double>> row_turns(response.extent(1));
  for (Index j = 0; j < response.extent(1); ++j) row_turns[j] = turn(row_frequency(j), row);
  float* spectrum = plan_->spectra.front().data();
  plan_->transform_rows(kernel.data(), spectrum);
  plan_->for_each_column(spectrum, [&](Index k, const float* transformed, float* /*scratch*/) {
    const std::complex<double> column_turn = turn(column_frequency(k), col) / 2.0;
    for (Index j = 0; j < response.extent(1); ++j) {
      const std::complex<double> value(transformed[2 * j], transformed[2 * j + 1]);
      response(k, j) = static_cast<float>((value * column_turn * row_turns[j]).real());
    }
  });
  return response;
}

void PlaneFilter::set_response(const std::function<void(Index, std::span<float>)>& fill) {
  const Index length = plan_->down.length();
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
void PlaneFilter::forward(std::span<const float> input, std::span<float> output) const {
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

void PlaneFilter::adjoint(std::span<const float> input, std::span<float> output) const {
  forward(input, output);
}

}  // namespace ctrecon
