#pragma once

#include "ctrecon/core/ct/method_options.hpp"

// The fused loops of one PrimalDual step. Each variable ends as v + 1.7 (v' - v).
namespace ctrecon {

/// One row of each array. The `along_` rows are the gradient's dual z, which is zero at far ends.
struct ImageRow {
  const float* along_cols;
  const float* along_rows;
  const float* along_rows_before;
  const float* along_slices;
  const float* along_slices_before;
  const float* pull;
  const float* lower;
  const float* upper;
  float* scratch;  ///< In: P'Wy. Out: 2x' - x.
  float* relaxed;
  float* image;
};

struct ChangeSums {
  double change = 0;  ///< |x' - x|^2
  double size = 0;    ///< |x'|^2

  void operator+=(const ChangeSums& other) {
    change += other.change;
    size += other.size;
  }
};

/// x' = clamp(x - step (P'Wy + D'z - pull))
ChangeSums update_image_row(const ImageRow& row, Index cols, float step);

/// Rows of 2x' - x, where a missing neighbour is the row itself, and of z.
struct GradientRow {
  const float* here;
  const float* next_row;
  const float* next_slice;
  float* along_cols;
  float* along_rows;
  float* along_slices;  ///< Null for a single slice.
};

/// z' = the nearest point to z + step D(2x' - x) in the ball or box of radius tau
void update_gradient_dual_row(const GradientRow& row, Index cols, float step, float tau,
                              Numerator numerator);

struct Rays {
  Index count;
  const float* measured;
  const float* root_weights;  ///< Null when all are 1.
  float* scratch;
  float* projected;
  float* dual;
};

/// Turns P(2x' - x) in `scratch` into W (P(2x' - x) - b) - y. Returns 1/2 |W (Px' - b)|^2.
double form_dual_residual(const Rays& rays);

/// y' = y + scratch. With weights, leaves W y in `scratch`.
void advance_data_dual(const Rays& rays);

}  // namespace ctrecon
