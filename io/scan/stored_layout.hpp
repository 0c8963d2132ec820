#pragma once

#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/scan/assembly.hpp"

// What Data Exchange and NXtomo say of how the frames are stored.
namespace ctrecon {

/// By an attribute such as axes="y:theta:x".
std::optional<FrameAxes> stored_axes(const ArrayFile& file, const StoredArray& frames);

/// How the detector's optics have mirrored the frames.
struct Flips {
  bool columns = false;
  bool rows = false;
};

/// Warns of any other turn of the detector.
Flips stored_flips(const ArrayFile& file, const StoredArray& frames,
                   std::vector<std::string>& warnings);

void undo_flips(const Flips& flips, AssembledScan& scan);

}  // namespace ctrecon
