#pragma once

#include "ctrecon/core/ct/model/parameters.hpp"
#include "ctrecon/core/ct/model/scaled_scan.hpp"

// Coarser copies of a scan. An edge that the wedge left out moves about a pixel in tens of
// iterations, so it finds its place on a coarse grid far sooner.
namespace ctrecon {

/// How often a grid can be halved and still show the object's parts. Levels that are not known
/// must be learnt there, which takes parts several pixels thick; single steps do not survive at
/// all.
int coarse_grid_count(const Geometry& geometry, const ModelParameters& model);

/// The same object with pixels and bins twice as wide, and with neighbouring views merged where
/// they lie closer than such a pixel can tell apart. Independent slices stay as they are.
ScaledScan coarsen(const ScaledScan& scan);

/// The geometry after that, in its own unit of length.
Geometry coarser_geometry(Geometry geometry, int halvings = 1);

/// Some rows of that geometry's rays, merged likewise and times `factor`.
Array<float> merge_rays(const Array<float>& rays, const Geometry& geometry, float factor);

/// How often a volume whose rays cross slices is halved to have at most `voxels`, if each of its
/// extents can stay at `least_extent` or more.
int halvings_to(Geometry geometry, Index voxels, Index least_extent = 1);

/// The tau that does on `coarse` what the model's does on `fine`.
double coarse_tau(const ModelParameters& model, const Geometry& fine, const Geometry& coarse);

}  // namespace ctrecon
