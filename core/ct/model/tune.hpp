#pragma once
#include <cstdlib>
namespace ctrecon {
inline double tune(const char* name, double value) {
  const char* s = std::getenv(name);
  return s ? std::atof(s) : value;
}
}  // namespace ctrecon
