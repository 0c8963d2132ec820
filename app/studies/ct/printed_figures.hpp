#pragma once

#include <string_view>
#include <vector>

namespace ctrecon {

/// One method's cells in the CT table of Boţ, Li and Tao. None of them is our measurement.
struct PrintedFigure {
  std::string_view method;
  double ssim = 0;
  double rmse = 0;
  double seconds = 0;
};

/// Adaptive FSPS-nls, e-PSA and PGSA_BE, in that order. Empty if the paper has no such case.
std::vector<PrintedFigure> printed_figures(double arc, double noise);

}  // namespace ctrecon
