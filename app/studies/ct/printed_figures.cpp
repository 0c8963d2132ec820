#include "ctrecon/app/studies/ct/printed_figures.hpp"

#include <array>

namespace ctrecon {
namespace {

constexpr std::array<std::string_view, 3> printed_methods{"fsps-nls", "epsa", "pgsa-be"};

struct PrintedCase {
  double arc;
  double noise;
  std::array<std::array<double, 3>, printed_methods.size()> cells;  ///< SSIM, RMSE and seconds.
};

constexpr std::array<PrintedCase, 9> printed_cases{{
    {90, 0, {{{1.0000, 2.39e-5, 36.7}, {0.9946, 3.38e-4, 2950}, {0.9958, 3.65e-4, 3090}}}},
    {120, 0, {{{1.0000, 1.21e-5, 32.8}, {0.9970, 1.98e-4, 2850}, {0.9999, 3.37e-5, 2510}}}},
    {150, 0, {{{1.0000, 8.47e-6, 31.7}, {0.9991, 1.06e-4, 2710}, {1.0000, 1.95e-5, 1390}}}},
    {90, 0.001, {{{0.9999, 2.94e-5, 13.2}, {0.9946, 3.38e-4, 2950}, {0.9955, 3.76e-4, 1640}}}},
    {120, 0.001, {{{1.0000, 1.49e-5, 14.1}, {0.9970, 1.97e-4, 1800}, {0.9999, 3.55e-5, 1470}}}},
    {150, 0.001, {{{1.0000, 1.10e-5, 15.3}, {0.9991, 1.08e-4, 2990}, {1.0000, 2.27e-5, 1400}}}},
    {90, 0.005, {{{0.9992, 1.12e-4, 40.8}, {0.9944, 3.21e-4, 2070}, {0.9865, 6.22e-4, 1620}}}},
    {120, 0.005, {{{0.9996, 8.65e-5, 102}, {0.9967, 2.15e-4, 3020}, {0.9994, 9.83e-5, 2180}}}},
    {150, 0.005, {{{0.9996, 8.13e-5, 13}, {0.9984, 1.54e-4, 1140}, {0.9996, 8.35e-5, 1420}}}},
}};

}  // namespace

std::vector<PrintedFigure> printed_figures(double arc, double noise) {
  std::vector<PrintedFigure> figures;
  for (const PrintedCase& printed : printed_cases) {
    if (printed.arc != arc || printed.noise != noise) continue;
    for (std::size_t i = 0; i < printed_methods.size(); ++i) {
      const auto [ssim, rmse, seconds] = printed.cells[i];
      figures.push_back({printed_methods[i], ssim, rmse, seconds});
    }
  }
  return figures;
}

}  // namespace ctrecon
