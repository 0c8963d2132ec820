#pragma once

#include <filesystem>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

/// False if the extension promises a header.
bool could_be_raw(const std::filesystem::path& path);

/// True unless the extension is that of a binary format.
bool could_be_text(const std::filesystem::path& path);

/// For an AtomicFile of this image or scan.
OwnedEntries entries_owned_by(const std::filesystem::path& output);

/// The format for an output. Throws InputError, listing the choices, if there is none.
const Format& output_format(const std::filesystem::path& path);

/// Throws InputError that names the format if this is a DICOM file.
void refuse_dicom(const std::filesystem::path& path);

/// Opens one file: as raw if `raw` is given, else by its first bytes, else by its extension.
ArrayFile open_single_file(const std::filesystem::path& path, const RawLayout& raw = {});

/// Opens a file, a folder or a pattern.
ArrayFile open_array_file(const std::filesystem::path& path, const RawLayout& raw = {});

}  // namespace ctrecon
