#include "ctrecon/io/formats/hdf5_filters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace ctrecon {
namespace {

constexpr H5Z_filter_t bitshuffle_filter = 32008;
constexpr unsigned bitshuffle_lz4 = 2;

/// A bitshuffle plugin takes a codec that it lacks for none, and then unpacks garbage with no
/// error. It also packs nothing with it, which is safe to try.
bool bitshuffle_has(unsigned codec) {
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_core(access, 1 << 16, false);
  const Hdf5Handle file(H5Fcreate("bitshuffle trial", H5F_ACC_TRUNC, H5P_DEFAULT, access));
  constexpr std::array<float, 1024> zeros{};
  const hsize_t count = zeros.size();
  const Hdf5Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_chunk(creation, 1, &count);
  const std::array block_codec_level{0U, codec, 1U};
  H5Pset_filter(creation, bitshuffle_filter, H5Z_FLAG_MANDATORY, block_codec_level.size(),
                block_codec_level.data());
  const Hdf5Handle trial(H5Dcreate2(file, "zeros", H5T_NATIVE_FLOAT,
                                    Hdf5Handle(H5Screate_simple(1, &count, nullptr)), H5P_DEFAULT,
                                    creation, H5P_DEFAULT));
  return H5Dwrite(trial, H5T_NATIVE_FLOAT, H5S_ALL, H5S_ALL, H5P_DEFAULT, zeros.data()) >= 0 &&
         H5Dflush(trial) >= 0 && H5Dget_storage_size(trial) < sizeof zeros;
}

}  // namespace

std::string hdf5_filter_problem(hid_t creation) {
  constexpr std::array<std::pair<H5Z_filter_t, const char*>, 5> packages{
      {{307, "hdf5-filter-plugin"},
       {32000, "hdf5-plugin-lzf"},
       {32001, "hdf5-filter-plugin-blosc-serial"},
       {32004, "hdf5-filter-plugin"},
       {bitshuffle_filter, "bitshuffle"}}};
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    std::array<char, 32> name{};
    std::array<unsigned, 8> settings{};
    std::size_t count = settings.size();
    const H5Z_filter_t filter = H5Pget_filter2(creation, i, nullptr, &count, settings.data(),
                                               name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) {
      const unsigned codec = settings[4];
      if (filter != bitshuffle_filter || codec <= bitshuffle_lz4 || bitshuffle_has(codec)) continue;
      return "it is compressed with bitshuffle and zstd, and the installed bitshuffle plugin lacks "
             "zstd; set HDF5_PLUGIN_PATH to hdf5plugin's folder of plugins, or save it with gzip";
    }
    const auto* known =
        std::ranges::find(packages, filter, [](const auto& row) { return row.first; });
    return fmt::format(
        "it is compressed with filter {} ({}); {}set HDF5_PLUGIN_PATH to a folder with that "
        "plugin, or save it with gzip",
        filter, name.data(),
        known == packages.end() ? "" : fmt::format("install Debian's {}, ", known->second));
  }
  return {};
}

}  // namespace ctrecon
