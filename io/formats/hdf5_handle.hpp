#pragma once

#include <hdf5.h>

#include <filesystem>
#include <functional>
#include <string>
#include <utility>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// Owns an HDF5 identifier of any kind. That of a failed call is not valid.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id = H5I_INVALID_HID) : id_(id) {}
  Hdf5Handle(const Hdf5Handle& other) : id_(other.id_) {
    if (valid()) H5Iinc_ref(id_);
  }
  Hdf5Handle& operator=(Hdf5Handle other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Hdf5Handle() {
    if (valid()) H5Idec_ref(id_);
  }

  bool valid() const { return id_ >= 0; }
  operator hid_t() const { return id_; }

  /// Closes it now, to learn whether that worked.
  bool close() { return H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)) >= 0; }

 private:
  hid_t id_;
};

/// Stops the library from printing its errors. The setting is kept for each thread.
void silence_hdf5();

/// The innermost cause of the last failed call.
std::string hdf5_error();

/// The same for a file or an object that did not open, with the remedy if the library is too old.
std::string hdf5_open_problem();

/// Calls one of the functions that give a name's length first and its letters next.
std::string hdf5_name(const std::function<ssize_t(char*, std::size_t)>& get);

/// The file in which an object lies, which differs from the opened one behind an external link.
std::filesystem::path hdf5_file_of(hid_t object);

Shape hdf5_shape(hid_t space);

/// For reading. A file that is open for SWMR writing is opened in SWMR mode, as is any with `swmr`.
/// The files that it refers to are then opened so too.
Hdf5Handle open_hdf5_file(const std::filesystem::path& path, bool swmr = false);

/// Whether the file that an object lies in was opened in SWMR mode.
bool is_in_swmr_mode(hid_t object);

/// The problem of a file that opens only in SWMR mode, while one that refers to it is in another.
inline constexpr std::string_view swmr_problem = "which is still being written";

/// Access without file locks, which many cluster file systems lack.
Hdf5Handle hdf5_file_access();

}  // namespace ctrecon
