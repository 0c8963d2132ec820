#pragma once

// The kernels have one source for every vector width. None of them uses the slow instructions that
// gather and scatter: they load short windows and pick from them with permutations.
//
// Their parameter `Isa` gives the vector types Floats, Ints and Fixed (unsigned), the constants
// lanes, pixels_per_window and windows_at_once, and
//   pick(window, index)        window[index mod lanes] in each lane
//   whole(position)            the integer part, in the lowest bits
//   fraction(position)         the rest, shifted left by fraction_shift
//   to_floats(fraction)
//   is_below(fraction, limit)  a mask; the limit is a position from 0 to 1
//   is_fraction(position)      a mask: the integer part is 0
//   where(mask, values)        0 in the other lanes
//   clamp_to_unit(values), smaller(a, b), larger(a, b)
//   all(lanes)                 whether every lane of a comparison is true
//   join_quads(from, index)    four floats from each of from + index[0], from + index[4], ...
// If its constant packs_lanes is true, it also gives
//   mask_of(lanes)             a bit for each lane of a comparison
//   packed(mask, vector)       the lanes of those bits, moved to the front

#include <utility>

#include "ctrecon/operators/projection/kernels.hpp"

namespace ctrecon::kernels {

template <class Isa>
struct VectorTools {
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  using Fixed = typename Isa::Fixed;
  static constexpr float position_unit = 1.0F / one;
  static constexpr float fraction_unit = position_unit / (1 << Isa::fraction_shift);

  template <class Vector>
  static Vector load_as(const void* from) {
    Vector vector;
    __builtin_memcpy(&vector, from, sizeof vector);
    return vector;
  }
  static Floats load(const float* from) { return load_as<Floats>(from); }
  static Ints load(const std::int32_t* from) { return load_as<Ints>(from); }
  static Fixed load(const std::uint32_t* from) { return load_as<Fixed>(from); }

  /// For a vector that is used twice, which the compiler would otherwise load twice.
  static Floats load_once(const float* from) {
    Floats vector = load(from);
#ifdef __x86_64__
    asm("" : "+v"(vector));
#endif
    return vector;
  }

  template <class Vector>
  static void store(void* to, Vector vector) {
    __builtin_memcpy(to, &vector, sizeof vector);
  }

  static Ints lane_numbers() {
    return []<int... lane>(std::integer_sequence<int, lane...>) {
      return Ints{lane...};
    }(std::make_integer_sequence<int, Isa::lanes>());
  }

  // std::lround is a call, too slow for once per ray.
  static int nearest_int(double value) {
    return static_cast<int>(value + (value < 0 ? -0.5 : 0.5));
  }

  static Ints clamped(Ints values, Ints lowest, Ints highest) {
    const Ints raised = values > lowest ? values : lowest;
    return raised < highest ? raised : highest;
  }

  static Floats floats(Ints values) { return __builtin_convertvector(values, Floats); }
  static Ints truncate(Floats values) { return __builtin_convertvector(values, Ints); }
};

}  // namespace ctrecon::kernels
