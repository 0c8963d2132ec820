#pragma once

#include <string>
#include <vector>

#include "ctrecon/io/formats/hdf5_handle.hpp"

namespace ctrecon {

/// Whether a dataset's values are all there. The library gives zeros for those that are not.
struct Hdf5Storage {
  std::string problem{};  ///< As in StoredArray.
  std::string doubt{};
  std::vector<std::filesystem::path> sources{};  ///< Of a virtual or an external dataset.
  /// An open virtual dataset keeps open every file that it has read from. So it is opened anew
  /// after this many positions along this axis.
  Index batch_axis = 0;
  Index batch = Index{1} << 60;
  bool has_gaps = false;  ///< It is virtual, and some values have no source.
};

Hdf5Storage check_hdf5_storage(hid_t dataset);

}  // namespace ctrecon
