#pragma once

#include <string>
#include <vector>

#include "ctrecon/io/preview.hpp"

namespace ctrecon {

/// A picture of images side by side, in titled rows and with a caption under each.
class Montage {
 public:
  void begin_row(std::string title);

  /// Keeps a small copy of the middle slice of a (slice, row, col) image.
  void add(const Array<float>& image, DisplayWindow window, std::string caption);

  /// (row, col), from 0 for black to 1 for white.
  Array<float> picture() const;

 private:
  struct Tile {
    Array<float> pixels;
    std::string caption;
  };
  struct Row {
    std::string title;
    std::vector<Tile> tiles;
  };
  std::vector<Row> rows_;
};

}  // namespace ctrecon
