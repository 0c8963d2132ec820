#pragma once

#include "ctrecon/core/ct/preparation_options.hpp"
#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon::preparation {

/// How readily something is taken for a fault of the detector.
enum class Scrutiny { none, wary, usual, eager };

/// Line integrals have usually been cleaned or simulated, so they call for more evidence.
inline Scrutiny scrutiny_for(Correction mode, DataKind kind) {
  if (mode != Correction::automatic)
    return mode == Correction::on ? Scrutiny::eager : Scrutiny::none;
  return kind == DataKind::attenuation ? Scrutiny::wary : Scrutiny::usual;
}

inline float by_scrutiny(Scrutiny scrutiny, float wary, float usual, float eager) {
  if (scrutiny == Scrutiny::eager) return eager;
  return scrutiny == Scrutiny::usual ? usual : wary;
}

}  // namespace ctrecon::preparation
