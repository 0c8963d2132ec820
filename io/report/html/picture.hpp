#pragma once

#include <string>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// How much of a picture a page keeps.
struct PictureDetail {
  Index max_side = 0;  ///< A longer axis is binned.
  double levels = 0;   ///< Grey levels within the picture's robust window.
};

/// A (row, col) array as the compressed JSON object that page/pictures.js reads.
std::string picture_json(const Array<float>& values, PictureDetail detail);

}  // namespace ctrecon
