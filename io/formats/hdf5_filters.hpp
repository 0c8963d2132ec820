#pragma once

#include <string>

#include "ctrecon/io/formats/hdf5_handle.hpp"

namespace ctrecon {

/// Why a dataset with these creation properties cannot be unpacked, or nothing.
std::string hdf5_filter_problem(hid_t creation);

}  // namespace ctrecon
