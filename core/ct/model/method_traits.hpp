#pragma once

#include "ctrecon/core/ct/method_options.hpp"

namespace ctrecon {

inline bool is_unbounded_by_default(Method method) {
  return method == Method::fbp || method == Method::cgls;
}

inline bool is_regularised(Method method) {
  return !is_unbounded_by_default(method) && method != Method::sirt;
}

inline bool has_first_stage(Method method) {
  return method == Method::fsps || method == Method::tv;
}

}  // namespace ctrecon
