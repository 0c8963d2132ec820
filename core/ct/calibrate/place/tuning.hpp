#pragma once

#include "ctrecon/core/ct/tuning.hpp"

// The constants of placing the views and a flat specimen that were found by trial.
namespace ctrecon::tuning {

// ---- Placing the views

/// With fewer, an image can take up any shift.
inline constexpr int fewest_views_to_place = 12;
/// The coarsest copy still shows an object's larger parts, and costs a few per cent of a small run.
inline constexpr double coarsest_copy_voxels = 32 * 32 * 32;
inline constexpr int coarsest_copy_side = 64;
/// It needs no more views than this to show whether they are in place, and where the axis lies.
inline constexpr int most_sample_views = 64;
/// The finest one places views to a few hundredths of its pixels, in seconds.
inline constexpr double finest_copy_voxels = 128 * 128 * 128;
inline constexpr int finest_copy_side = 512;
/// The solver's memory, on the larger grid of a wide object; and that of the frames and their
/// copies.
inline constexpr int bytes_per_copy_voxel = 160;
inline constexpr int bytes_per_copy_ray = 64;
/// A search begins if a step promises to remove this share of the residual's square by shifts, or
/// that by moving the axis. With its one unknown, chance gives it about half as much.
inline constexpr double shifted_share = 0.15;
inline constexpr double leaning_share = 0.001;
/// Or if the rows' masses vary this many times as much as the columns'. Upright, they vary far
/// less.
inline constexpr double sideways_change = 3;
/// It also begins if shifts explain this share of the differences between neighbouring views, and
/// this many rays' worth of them, where noise gives about one.
inline constexpr double jumping_share = 0.03;
inline constexpr double jumping_rays = 6;
/// The share of the upright frames' misfit that another direction of the axis must stay under.
inline constexpr double clear_gain = 0.8;
/// The same for an alignment to be made. A search on scans that are in order leaves over 0.995.
inline constexpr double worthwhile_gain = 0.97;
/// In the scan's binned pixels, where jumps or a turn begin to raise the image's error by 5%; and
/// in the copy's, below which a move is not sure.
inline constexpr double least_lean = 0.15;
inline constexpr double matching_accuracy = 0.05;
/// Of the range: the lowest three tenths of the rays are vacuum if they lie within this.
inline constexpr double vacuum_spread = 0.03;
/// Of the same: air that reads more is levelled in the whole frame, and not only row by row.
inline constexpr double clear_pedestal = 0.1;
/// Views that were moved have lost the ends of many rows, which then cannot judge for themselves.
inline constexpr double moved_pedestal = 0.01;
/// In degrees: how far a match with a TV image usually leaves the axis from its place.
inline constexpr double matching_bias = 0.2;
/// Matching finds the axis from half their spacing away.
inline constexpr int axis_directions = 12;
/// Of the rows' changing masses, beside the squared misfit of a direction. They are means of many
/// rays.
inline constexpr double mass_change_weight = 10;
/// A turn that leaves few rays in the frame fits them whatever they are.
inline constexpr double least_share_in_frame = 0.6;
/// The grid's width over the frame's, if the object is wider than that.
inline constexpr double wide_copy_grid = 1.7;
/// The less likely of a turn and a drift is kept if the residual's square would grow by this share.
inline constexpr double second_lean_share = 0.001;
/// For each of the first rows by which a view is moved along the axis; more than noise gains.
inline constexpr double climbing_toll = 0.1;
/// The residual, over a view's contrast, below which no view is left out for fitting worst.
inline constexpr double lost_view_share = 0.15;
/// TV's weight as in `tv_weight`, and its rounding. Only an image of flat parts resists the errors
/// in the pose that the missing wedge could otherwise take up.
inline constexpr double placing_weight = 1.8;
inline constexpr double placing_first_rounding = 0.05;
inline constexpr double placing_last_rounding = 0.01;
/// With more, the image carries the axis's rotation past its place.
inline constexpr double placing_image_inertia = 0.85;
/// The squared slopes in a view's flatter direction over those in its steeper one. Noise that the
/// image of a prism has taken up stays below this.
inline constexpr double prism_slopes = 0.01;
/// The share of a view's offset that a step removes. The image takes up the rest as fast.
inline constexpr double offset_gain = 0.3;
/// Enough for the measured edges to form, and then to follow a step on the pose.
inline constexpr int placing_first_steps = 24;
inline constexpr int steps_per_match = 4;
/// Steps on the pose: for each trial direction, on the coarsest copy, and on each finer one.
inline constexpr int direction_rounds = 4;
inline constexpr int coarse_rounds = 24;
inline constexpr int fine_rounds = 40;
/// The image takes up most of a shift that is smooth over the views, so those move only by inertia.
inline constexpr double placing_inertia = 0.6;
/// A round that moves the rays by less than this share of a pixel is calm.
inline constexpr double settled_move = 0.005;
/// The share of the curvature that holds a shift where the data say nothing of it.
inline constexpr double shift_damping = 0.01;
inline constexpr double shared_damping = 1e-4;

// ---- Flat specimens

/// A scan is of a slab if its level rises over the arc by these multiples of the contrast within a
/// view and of its scatter about the curve. Other objects keep their mass.
inline constexpr double slab_rise = 0.5;
inline constexpr double slab_clarity = 5;
/// Features fill a small part of a slab, so they are this much denser than its typical attenuation.
inline constexpr double feature_contrast = 6;
/// The share of the edges' energy, at each face, that the wedge smears beyond the features.
inline constexpr double stray_edges = 0.02;
/// Columns of the image that shows their depth, and its pixels by which they may seem to stick out.
inline constexpr int depth_finding_side = 96;
inline constexpr double depth_slack = 2;
/// Slopes along the axis are tried up to this.
inline constexpr double steepest_pitch = 0.3;
/// Features that lie unevenly in depth seem to tilt a slab, in radians by about this times their
/// contrast over its path. They shift its offset by up to this share of that path.
inline constexpr double tilt_by_features = 0.05;
inline constexpr double clear_slab_offset = 0.15;
/// A beam that fades looks much like a tilt. It must leave under this share of the scatter.
inline constexpr double slab_ramp_gain = 0.4;
/// The second differences of the views' levels, over the contrast, at which the beam flickers.
inline constexpr double slab_flicker = 0.1;

}  // namespace ctrecon::tuning
