#pragma once

#include <filesystem>
#include <memory>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/formats/format.hpp"

namespace ctrecon {

/// Writes any format into an AtomicFile, collecting the slices for those that cannot stream.
class StagedWriter final : public VolumeWriter {
 public:
  /// Throws InputError unless format, disk and memory can take the output.
  StagedWriter(const std::filesystem::path& path, OutputHeader header);

  void append(const Array<float>& slices) override;
  void commit() override;

  /// Files written beside this path are committed with it.
  const std::filesystem::path& staged_path() const { return file_.path(); }

 private:
  const Format& format_;
  OutputHeader header_;
  AtomicFile file_;
  std::unique_ptr<SliceWriter> stream_;
  Array<float> collected_;
  double value_factor_ = 1;
  Index written_ = 0;
};

}  // namespace ctrecon
