#pragma once

#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/core/ct/prepare/scan_reader.hpp"
#include "ctrecon/core/ct/prepare/wide_object.hpp"

namespace ctrecon::preparation {

/// How the slices of one scan are read, aligned and mended. Centres are unbinned columns.
class Plan {
 public:
  /// Works within about `memory` bytes. `source` must outlive this object.
  Plan(ScanSource& source, const PreparationOptions& options, Index memory);

  /// Of the upright frames.
  const ScanHeader& header() const { return upright_->header(); }
  const ScanReader& reader() const { return reader_; }
  const Placement& placement() const { return options_.placement; }

  /// As in PreparedScan.
  double noise_shown() const;

  /// Gets a position in the list of image slices, with that slice's rays.
  using Visitor = std::function<void(Index position, Rays rays, const Repairs& repairs)>;

  /// Calls `use` for each of the ascending slices of the image, in parallel.
  void visit(std::span<const Index> slices, double center, const Visitor& use) const;

  /// These slices of the image. Throws InputError if none has a usable ray.
  std::vector<Rays> read_samples(std::span<const Index> slices, double center) const;

  Extension extension;
  std::vector<Index> sample_rows;
  IndexRange object_rows;
  bool negates = false;  ///< Whether the rays that it gives are minus the line integrals.

 private:
  /// One measured row, with the detector's own flaws mended.
  Rays detected(const Scan& scan, Index row, double center, Repairs& repairs) const;

  /// Mends what takes views that are in place.
  void mend_views(Rays& rays, DataKind kind, Repairs& repairs) const;

  void visit_moved(IndexRange slices, Index first_position, double center,
                   const Visitor& use) const;

  PreparationOptions options_;
  std::unique_ptr<ScanSource> upright_;
  ScanReader reader_;
  /// For each selected view, from the aligned frame to the upright one. Empty if they are the same.
  std::vector<ViewTransform> sources_;
};

}  // namespace ctrecon::preparation
