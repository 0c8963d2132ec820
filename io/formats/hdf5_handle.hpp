#pragma once

#include <hdf5.h>

#include <string>
#include <utility>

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

/// Access without file locks, which many cluster file systems lack.
Hdf5Handle hdf5_file_access();

}  // namespace ctrecon
