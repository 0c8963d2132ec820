#include "ctrecon/io/formats/hdf5_handle.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace ctrecon {
namespace {

bool is_held_by_writer(const std::string& cause) {
  return cause.find("open for write") != std::string::npos ||
         cause.find("SWMR") != std::string::npos;
}

}  // namespace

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
    return cause.substr(0, cause.find('\''));
  }
  return cause.substr(0, cause.find_first_of(":\n"));
}

std::string hdf5_open_problem() {
  std::string cause = hdf5_error();
  if (is_held_by_writer(cause)) {
    return "a program still has it open for writing, or died so; wait for it to end, or mend the "
           "file with h5clear -s";
  }
  if (cause.find("version") == std::string::npos) return cause;
  return fmt::format(
      "{}: it needs a newer HDF5 than {}.{}, or is damaged; save it again with h5py's default "
      "libver, or with h5repack",
      cause, H5_VERS_MAJOR, H5_VERS_MINOR);
}

std::string hdf5_name(const std::function<ssize_t(char*, std::size_t)>& get) {
  std::string name(std::max<ssize_t>(get(nullptr, 0), 0), '\0');
  get(name.data(), name.size() + 1);
  return name;
}

std::filesystem::path hdf5_file_of(hid_t object) {
  return hdf5_name([&](char* name, std::size_t size) { return H5Fget_name(object, name, size); });
}

Shape hdf5_shape(hid_t space) {
  if (H5Sget_simple_extent_type(space) == H5S_SCALAR) return {1};
  std::array<hsize_t, H5S_MAX_RANK> extents{};
  const int rank = H5Sget_simple_extent_dims(space, extents.data(), nullptr);
  return {extents.begin(), extents.begin() + std::max(rank, 0)};
}

Hdf5Handle open_hdf5_file(const std::filesystem::path& path, bool swmr) {
  // Never closed, since that would clear the cause of a failure.
  static const auto* const unlocked = new Hdf5Handle(hdf5_file_access());
  silence_hdf5();
  const unsigned mode = H5F_ACC_RDONLY | (swmr ? H5F_ACC_SWMR_READ : 0);
  hid_t file = H5Fopen(path.c_str(), mode, *unlocked);
  // The library holds a virtual dataset's sources open with locks, and allows no mixing.
  if (file < 0 && hdf5_error().find("locking") != std::string::npos)
    file = H5Fopen(path.c_str(), mode, H5P_DEFAULT);
  // That mode is no default, since it does not notice a truncated file.
  if (file < 0 && !swmr && is_held_by_writer(hdf5_error())) return open_hdf5_file(path, true);
  return Hdf5Handle(file);
}

bool is_in_swmr_mode(hid_t object) {
  unsigned mode = 0;
  H5Fget_intent(Hdf5Handle(H5Iget_file_id(object)), &mode);
  return (mode & H5F_ACC_SWMR_READ) != 0;
}

Hdf5Handle hdf5_file_access() {
  silence_hdf5();
  // HDF5_PLUGIN_PATH hides the system's own plugins, which may be the only ones for a filter.
  [[maybe_unused]] static const herr_t added = H5PLappend(CTRECON_HDF5_PLUGINS);
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, false, true);
  return access;
}

}  // namespace ctrecon
