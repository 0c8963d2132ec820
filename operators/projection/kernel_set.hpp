#pragma once

#include "ctrecon/operators/projection/bundle_kernels.hpp"
#include "ctrecon/operators/projection/column_kernels.hpp"
#include "ctrecon/operators/projection/comb_kernel.hpp"
#include "ctrecon/operators/projection/plane_kernels.hpp"
#include "ctrecon/operators/projection/ramp_kernels.hpp"
#include "ctrecon/operators/projection/smear_kernel.hpp"
#include "ctrecon/operators/projection/stack_kernels.hpp"

namespace ctrecon::kernels {

template <class Isa, bool exact_lengths, int vectors>
constexpr SheafSet sheaf_set_of() {
  if constexpr (vectors * Isa::lanes > most_sheaf_slices) {
    return {};
  } else {
    return {.sum_band = StackKernels<Isa, exact_lengths, vectors>::sum,
            .spread_band = StackKernels<Isa, exact_lengths, vectors>::spread,
            .sum_ramps = RampKernels<Isa, vectors>::sum,
            .spread_ramps = RampKernels<Isa, vectors>::spread};
  }
}

template <class Isa, bool exact_lengths>
constexpr Set set_of = {
    .lanes = Isa::lanes,
    .pixels_per_window = Isa::pixels_per_window,
    .rise_unit = exact_lengths ? 1 : VectorTools<Isa>::position_unit,
    .project = BundleKernels<Isa, exact_lengths>::project,
    .scatter = BundleKernels<Isa, exact_lengths>::scatter,
    .collect = CombKernel<Isa, exact_lengths>::collect,
    .smear = SmearKernel<Isa>::smear,
    .stack = {{sheaf_set_of<Isa, exact_lengths, 1>(), sheaf_set_of<Isa, exact_lengths, 2>(),
               sheaf_set_of<Isa, exact_lengths, 3>(), sheaf_set_of<Isa, exact_lengths, 4>()}},
    .volume = {.sample_columns = ColumnKernels<Isa>::sample,
               .spread_columns = ColumnKernels<Isa>::spread,
               .sample_planes = PlaneKernels<Isa>::sample,
               .spread_planes = PlaneKernels<Isa>::spread,
               .smear_view = PlaneKernels<Isa>::smear}};

template <int count>
struct VectorTypes {
  static constexpr int lanes = count;
  using Floats [[gnu::vector_size(4 * count)]] = float;
  using Ints [[gnu::vector_size(4 * count)]] = std::int32_t;
  using Fixed [[gnu::vector_size(4 * count)]] = std::uint32_t;
};

/// What instruction sets without bit rotation and mask registers have in common.
template <class Types>
struct PlainVectors : Types {
  using typename Types::Fixed;
  using typename Types::Floats;
  using typename Types::Ints;
  static constexpr int fraction_shift = 0;
  static constexpr bool packs_lanes = false;

  static Fixed whole(Fixed position) { return position >> fraction_bits; }
  static Fixed fraction(Fixed position) { return position & static_cast<std::uint32_t>(one - 1); }
  static Floats to_floats(Fixed fraction) {
    return __builtin_convertvector(reinterpret_cast<Ints>(fraction), Floats);
  }
  static Ints is_fraction(Fixed position) { return whole(position) == 0; }
  static Ints is_below(Fixed fraction, std::uint32_t limit) {
    return reinterpret_cast<Ints>(fraction) < static_cast<std::int32_t>(limit);
  }
  static Floats where(Ints mask, Floats values) {
    return reinterpret_cast<Floats>(mask & reinterpret_cast<Ints>(values));
  }
};

}  // namespace ctrecon::kernels
