#include "ctrecon/io/formats/hdf5_handle.hpp"

namespace ctrecon {

void silence_hdf5() {
  // The library's clean-up at exit crashes after a file failed to close, as on a full disk.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

std::string hdf5_error() {
  std::string cause;
  const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause);
  // A failed system call comes with a page of detail, of which only its message helps.
  constexpr std::string_view quote = "error message = '";
  if (const std::size_t at = cause.find(quote); at != std::string::npos) {
    cause.erase(0, at + quote.size());
  }
  return cause.substr(0, cause.find_first_of(":'\n"));
}

Hdf5Handle hdf5_file_access() {
  silence_hdf5();
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, false, true);
  return access;
}

}  // namespace ctrecon
