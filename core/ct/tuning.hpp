#pragma once

#include <array>

// Every constant of the model, the solvers and the automatic settings that was found by trial.
// Lengths are in pixels, and values in typical attenuations. docs/method.md gives the formulas.
namespace ctrecon::tuning {

// ---- The edge reward

/// Hides pixel noise from the denominator, and still resolves parts a few pixels thick.
inline constexpr double usual_edge_scale = 1.5;
/// For edges that lie between whole pixels, which a wider blur would hide.
inline constexpr double pixel_edge_scale = 0.25;
/// Below this scale a pixel's neighbours weigh under a seventh of it, so the blur hides nothing.
inline constexpr double unblurred_below = 0.5;
/// In slices. More would need a wider overlap between slabs.
inline constexpr double largest_slice_blur = 0.7;
/// Under less, the next slice would weigh below a ten-thousandth, and only cost a pass.
inline constexpr double least_slice_blur = 0.23;
/// The share of psi's rise that earns nothing. Without it, faint ripples are sharpened.
inline constexpr double reward_dead_zone = 0.2;
/// The typical edge over the gradient at which psi's slope reaches 1. An edge that the wedge has
/// smeared is fainter than the typical one, and must still be pulled together.
inline constexpr double reward_reach = 1.4;
/// The further reach with no blur, where faint edges are exact steps.
inline constexpr double unblurred_extra_reach = 2;
/// The lowest typical edge of a slice, over the scan's, so that slices of noise stay unsharpened.
inline constexpr double least_edge_share = 0.5;
/// The misfit, over the penalties, that the plain norm's ratio counts. More rewards spikes.
inline constexpr double excusable_misfit = 2;

// ---- The priors on values

/// V's steepest slope over tau. More flattens soft parts into false patches.
inline constexpr double learnt_level_weight = 0.18;
/// Of the histogram's kernel: about the least contrast that is told apart as two materials.
inline constexpr double level_width = 0.035;
/// How far from a measured edge a flat pixel still has the value that the edge's jump fixes.
inline constexpr double edge_reach = 4;
/// The blurred gradient at which a pixel is trusted by half to be flat.
inline constexpr double flat_gradient = 0.01;
/// Known values deserve a stronger pull than learnt ones.
inline constexpr double known_level_weight = 0.3;
/// The share of a gap over which V's slope passes through 0 at a level, so that V is smooth.
inline constexpr double known_level_rounding = 0.1;

// ---- The outline

/// Of the sinogram's peak: the levels at which a shadow is tried to end. A level must stand this
/// many deviations above the air's noise, after smoothing over at most so many columns each way.
inline constexpr std::array shadow_levels{0.02, 0.04, 0.08, 0.16, 0.32, 0.5};
inline constexpr double shadow_deviations = 2.5;
inline constexpr double widest_shadow_blur = 6;
/// Over the radius: the longest run up to a level that is taken for an edge. A disc's is a tenth
/// at a third of the peak.
inline constexpr double bluntest_shadow_end = 0.15;
/// The share of the shadow's ends that must lie on the detector.
inline constexpr double least_ends_seen = 0.6;
/// Over the radius: the deviation of an ellipse's two half axes, and the sizes of the wobble that
/// are weighed, from a drawn tube's to a broken stone's.
inline constexpr double usual_oblongness = 0.15;
inline constexpr std::array wobble_sizes{2e-4, 6e-4, 0.002, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16};
/// No end of a shadow is surer than this.
inline constexpr double least_tangent_scatter = 0.04;
/// Over the radius. With more doubt, the ratio places the edge better than the outline does.
inline constexpr double most_outline_doubt = 0.03;
/// An outline further in must have under this share of an outer one's doubt to replace it. Doubts
/// below the second, over the radius, count alike.
inline constexpr double surer_outline = 0.6;
inline constexpr double negligible_doubt = 0.002;
/// Over the radius. An outline that is more pointed where it was measured may be two corners.
inline constexpr double least_curvature_radius = 0.6;
/// A smaller object has too few pixels for a wall.
inline constexpr double least_outline_radius = 6;
/// In degrees: a narrower gap between tangents is bridged by TV, and edges this near the wedge are
/// already bent by it.
inline constexpr double least_outline_gap = 15;
inline constexpr double outline_ramp = 12;
/// Over the radius: how far outside and inside the outline walls are sought.
inline constexpr double wall_reach_out = 0.15;
inline constexpr double wall_reach_in = 0.9;
/// Between these shares of the slopes at one depth that their median explains, a step becomes part
/// of the wall. Grains and pores that line up by chance stay below them.
inline constexpr double wall_from = 0.25;
inline constexpr double wall_at = 0.5;
/// They rise by this towards the middle, where all directions look at the same few parts.
inline constexpr double deep_wall_toll = 0.4;
/// The blur under which the slopes are compared, since no wall follows the outline exactly.
inline constexpr double wall_slack = 0.7;
/// A shell's inner edge over its outer one, below which its thickness is not fitted.
inline constexpr double least_inner_edge = 0.15;
/// A thickness varies by about a quarter, and five neighbouring directions share their errors.
inline constexpr double thickness_stiffness = 5 / (0.25 * 0.25);
/// The share of the wall that is expected where it was measured. That evens out noise; but the wall
/// is read off the same pixels, and a larger share would keep its first, blurred form.
inline constexpr double measured_wall_share = 0.3;
/// The doubts at which a shell and a solid object's edge count by half in the finished image. Below
/// 90 degrees the second shrinks with the square of the wedge, as the ratio's own error does.
inline constexpr double half_sure_doubt = 1;
inline constexpr double half_sure_solid_doubt = 0.5;
/// A rim is sought from this depth, over this share of the radius, and once the ratio has this
/// share of its weight. Until then the wedge's smear would pass for one.
inline constexpr double rim_start = 1.5;
inline constexpr double rim_width = 0.12;
inline constexpr double formed_maturity = 0.5;
/// Between these multiples of the unevenness under the measured edges, a rim refutes the outline.
inline constexpr double false_rim_from = 2.5;
inline constexpr double false_rim_at = 3.5;

/// With known materials, pixels this many deviations outside the outline are kept empty.
inline constexpr double empty_beyond_doubt = 2;

/// An inferred edge is softened by this times the root of a pixel's noise, times the cube of the
/// wedge over 120 degrees: about how far such edges lie from their place.
inline constexpr double softening = 4.5;

// ---- P-FSPS

/// Fitting the model's constants costs about two steps, and they change slowly.
inline constexpr int steps_per_review = 12;
/// A tangent costs two blurs, and stays good for a few steps.
inline constexpr int steps_per_tangent = 4;
/// How far each new tangent replaces the old. Whole ones make edges oscillate.
inline constexpr double tangent_share = 0.4;
/// Over-relaxation, which theory allows up to 2.
inline constexpr double relaxation = 1.7;
/// The objective over its lowest at which the steps have run away. Sound runs stay far below.
inline constexpr double runaway_factor = 100;
/// The plain norm's slope has no bound, so it needs shorter steps than psi.
inline constexpr double plain_norm_caution = 0.25;

// ---- FSPS-nls

/// The bounds' penalty over TV's rounded curvature. Stiffer bounds shorten the steps.
inline constexpr double bound_stiffness = 2;
/// The share of the priors' largest curvature in the metric. At edges they have none.
inline constexpr double metric_prior_share = 0.5;
/// The factor on P'P in the metric. A convolution understates it away from the middle.
inline constexpr double metric_data_share = 4;
/// Unmeasured directions have little curvature, and move only by inertia.
inline constexpr double inertia = 0.95;
/// The paper's beta. Below 1 it damps the ringing that inertia brings.
inline constexpr double extrapolation = 0.65;
/// In the metric's units. Longer steps are refused so often that the inertia is lost.
inline constexpr double longest_step = 1.2;
/// The relative change in a step at which the image has settled to well within its error.
inline constexpr double tolerance = 1e-3;

// ---- The grids

/// Levels are learnt from parts several pixels thick. Smaller grids lose them.
inline constexpr int least_grid = 180;
/// Known levels need no learning, so their grid can be coarser.
inline constexpr int least_material_grid = 96;
/// Where rays cross slices, the most voxels that are explored, and the fewest along any axis.
inline constexpr int most_explored_voxels = 112 * 112 * 112;
inline constexpr int least_explored_extent = 16;
/// The most voxels on which their settings are chosen, and on which other readings are tried.
inline constexpr int most_choosing_voxels = 80 * 80 * 80;
inline constexpr int most_explaining_voxels = 48 * 48 * 48;
/// A stack's slices are merged in pairs while there are this many, and the rays' squared
/// differences from slice to slice are under this many times those from column to column. A ball
/// has 1.
inline constexpr int least_merged_slices = 12;
inline constexpr double most_slice_roughness = 2;
/// With known materials tau grows by this on each finer grid, to keep what the coarse one found.
inline constexpr double material_weight_growth = 1.6;
/// Coarse pixels cannot follow an edge, and that error does not shrink with the noise.
inline constexpr double least_coarse_tau = 0.5;
/// A shadow's ends are sought in means over this many columns, or this part of the detector, so
/// that noise does not pass for one. That is also the margin left round it.
inline constexpr int least_shadow_run = 8;
inline constexpr int shadow_runs = 48;
/// The views whose air a pixel must lie in to be left out, so that one stray view cannot.
inline constexpr double least_views_of_air = 2.5;
/// The share of the scan's sum that may lie outside the shadows. It is forced into the window.
inline constexpr double most_mass_in_air = 0.02;

// ---- The first stage. A step's length is the most that TV moves a pixel in it.

/// Enough for an unmeasured edge to cross the distance that the wedge smears it over.
inline constexpr int exploring_iterations = 216;
/// TV is convex, so there is no basin to find.
inline constexpr int tv_exploring_iterations = 72;
/// Known materials are used on the shortest arcs, where edges travel furthest.
inline constexpr int material_exploring_iterations = 480;
/// Long steps carry edges; the last ones only have to stop the image from ringing.
inline constexpr double first_step = 0.25;
inline constexpr double last_step = 0.06;
/// The shares of the stage between which the ratio is phased in, after TV has placed the edges.
inline constexpr double phase_in_start = 0.15;
inline constexpr double phase_in_end = 0.75;
/// Edges between whole pixels snap into place one by one, and stay there only under short steps.
inline constexpr int sharp_exploring_iterations = 168;
inline constexpr double sharp_first_step = 0.16;
inline constexpr double sharp_last_step = 0.02;
inline constexpr double sharp_phase_in_end = 0.15;
/// They have not all done so while a last step changes the image by this, and the stage repeats.
inline constexpr double sharp_settled_change = 1e-3;
inline constexpr int most_repeats = 3;
/// The share of the stage that a repeat leaves out, since the longest steps would undo its work.
inline constexpr double repeat_from = 0.33;

// ---- The stages of FSPS-nls. A rounding is the gradient below which TV is quadratic.

/// After a first stage on the same grid, whose long steps leave the edges loose.
inline constexpr int refining_iterations = 252;
inline constexpr int tv_refining_iterations = 120;
/// Those after which a volume may count as settled. The rest lowers the error by under 2%, which is
/// worth a slice's second but not a volume's hour.
inline constexpr int volume_refining_iterations = 48;
/// After the first stage on pixel edges, which is shorter too.
inline constexpr int sharp_refining_iterations = 204;
/// On a grid between the coarsest and the finest, where edges still move.
inline constexpr int intermediate_iterations = 96;
/// On the finest grid after a coarser one, where edges only sharpen.
inline constexpr int finer_iterations = 48;
/// From the user's image, which may be another method's.
inline constexpr int restarting_iterations = 144;
/// The most on the fixed objective. A run that needs more is not settling.
inline constexpr int settling_iterations = 300;
/// More would blur the edges that a stage is handed.
inline constexpr double first_rounding = 0.01;
/// Those from a coarser grid are blurred already, and move into place sooner under more.
inline constexpr double finer_first_rounding = 0.02;
/// The last rounding follows tau, and so the noise that it must stay below.
inline constexpr double rounding_per_tau = 0.001;
/// Less makes the steps too short, and more leaves flat parts uneven.
inline constexpr double least_rounding = 0.0002;
inline constexpr double most_rounding = 0.005;

// ---- FSPS-nls with no first stage, where heavy rounding and inertia take the long steps' place

inline constexpr int alone_iterations = 600;
/// More rounding loses small parts, and with much more the image blows up under the ratio.
inline constexpr double alone_rounding = 0.1;
inline constexpr double alone_inertia = 0.99;
/// Rounding turns edges into ramps, which V would pull to a wrong level. So it is phased in by this
/// power of the ratio's share.
inline constexpr double level_delay = 4;

// ---- The comparators, which stopping early regularises

inline constexpr int sirt_iterations = 200;
inline constexpr int cgls_iterations = 20;

// ---- Tau, over the noise that the rays through a pixel carry

/// The reward gives back what TV takes from edges, so the ratio bears more weight than TV.
inline constexpr double ratio_weight = 1.8;
inline constexpr double tv_weight = 1.2;
/// Pixel edges and known values leave fewer images to choose from, and need less.
inline constexpr double pixel_edge_weight = 0.35;
inline constexpr double known_material_weight = 0.4;
/// Of a ray, in pixels' worth. A scan with no noise still needs a weight to fill the wedge.
inline constexpr double least_noise = 0.005;
/// The same for the roughness: pixels cannot follow an edge exactly.
inline constexpr double pixel_misfit = 0.25;
/// The detail at which tau is as above, and the limits of the factor that spares detailed objects.
/// Small images of intricate objects are wiped flat without it.
inline constexpr double usual_detail = 0.06;
inline constexpr double least_plainness = 0.25;
inline constexpr double most_plainness = 1.3;

// ---- Reading the object off a first image

/// The detail that noise adds to a plain disc from 90 degrees, and the power of the arc by which it
/// grows. It is taken off, down to this share.
inline constexpr double detail_per_noise = 0.05;
inline constexpr double speckle_arc_power = 0.7;
inline constexpr double least_true_detail = 0.3;

/// Enough for the measured edges. Its weight is a share of tau, low so that texture survives.
inline constexpr int first_image_iterations = 48;
inline constexpr double first_image_weight = 0.25;
/// Shorter than the first stage's, since ringing would pass for texture.
inline constexpr double first_image_first_step = 0.1;
inline constexpr double first_image_last_step = 0.03;
/// The ratio fades out between each pair, where it would invent edges: by unevenness, by edginess
/// and by detail.
inline constexpr double textured_from = 0.55;
inline constexpr double textured_at = 0.7;
/// Below the first arc, in degrees, the smear hides texture: unevenness falls with this power of
/// the arc, down to the second.
inline constexpr double texture_showing_arc = 90;
inline constexpr double texture_hiding_arc = 60;
inline constexpr double texture_arc_power = 0.4;
inline constexpr double smooth_from = 1.6;
inline constexpr double smooth_at = 1.4;
inline constexpr double thin_walled_from = 0.25;
inline constexpr double thin_walled_at = 0.4;
/// What lies outside the detector shifts the values inside, so levels cannot be trusted.
inline constexpr double wide_object_strength = 0.3;
/// Pixel edges are tried on flat objects whose roughness is well above the noise.
inline constexpr double trial_unevenness = 0.25;
inline constexpr double trial_roughness = 1.7;
/// They are kept if the misfit exceeds the noise by under this share of the roughness, and under
/// this share of the steps are partial. Objects off the grid exceed the first twofold.
inline constexpr double trial_misfit = 0.15;
inline constexpr double trial_partial_steps = 0.1;
/// Of the sinogram's peak: rays above it are clearly in the shadow.
inline constexpr double shadow_share = 0.1;
/// Pixels above it are matter, and not the wedge's smear.
inline constexpr double matter_value = 0.3;
/// The blur that hides noise from the edginess grows with the object, up to a limit on its cost.
inline constexpr double object_widths_per_blur = 50;
inline constexpr double widest_blur = 30;
/// In deviations: noise alone rarely passes either, in a slice's largest ray and in their mean.
inline constexpr double empty_slice_peak = 6;
inline constexpr double empty_slice_mean = 3;

/// Values below 0 are real if the lowest hundredth of the smoothed rays passes this share of the
/// range and as many deviations of the noise. An uneven flat field stays well within both.
inline constexpr double signed_share = 0.15;
inline constexpr double signed_deviations = 5;

/// Negative parts of an object whose rays are all positive are sought on a grid of at most this
/// width, or of this many voxels where rays cross slices.
inline constexpr int signing_grid = 96;
inline constexpr int most_signing_voxels = 40 * 40 * 40;
/// An offset in air, rings and hardening reach about this far below 0.
inline constexpr double negative_slack = 0.1;
/// Only a rough image that goes this far below 0 is worth the trial. The wedge alone often does
/// less.
inline constexpr double least_negative_part = 0.3;
/// The bound must raise the edges times the misfit by this, over the share of directions that were
/// measured. Chance gives objects with no negative parts up to about three quarters of that.
inline constexpr double negative_gain = 0.06;
/// The slices of a stack that its signs are read from, and its materials, which may be thin layers.
inline constexpr int signing_slices = 8;
inline constexpr int material_slices = 16;

// ---- The uncertainty

/// A run that might as well have been the answer. Its settings are factors on the chosen ones.
struct Rival {
  double cut_first = 0, cut_last = 0;  ///< The shares of the views that it lacks at the arc's ends.
  int view_step = 1, view_phase = 0;
  double tau = 0.5, edge_scale = 1;
  double weight = 0;  ///< Of its squared difference from the image, in the variance.
};
/// Two with a wider wedge and different noise, and one that prefers other edges. All flatten less.
inline constexpr std::array rivals{
    Rival{.cut_first = 0.15, .cut_last = 0.02, .view_step = 2, .view_phase = 0, .weight = 0.15},
    Rival{.cut_first = 0.02, .cut_last = 0.15, .view_step = 2, .view_phase = 1, .weight = 0.15},
    Rival{.edge_scale = 2, .weight = 4}};
inline constexpr int fewest_views_to_halve = 30;
/// The share of the chosen iterations that each takes.
inline constexpr double rival_iterations = 0.35;
inline constexpr double rival_blur = 1;
/// In pixels, and as a share of the value, which hardening and scatter shift.
inline constexpr double edge_doubt = 0.25;
inline constexpr double value_doubt = 0.015;

// ---- Judging the fit. A share is the residual that is not noise, over the data's contrast.

/// From this share on, other readings of the scan are tried. Small mistakes leave little more.
inline constexpr double unexplained_doubt = 0.035;
/// If none fits, a warning takes this share, which hardening, scatter and rings stay below; and
/// this residual over the noise, since a blurring detector makes noise look like signal.
inline constexpr double unexplained_limit = 0.07;
inline constexpr double least_residual_over_noise = 1.5;
/// A user who asks for a smooth or a quick image accepts some misfit, but not this much.
inline constexpr double unexplained_by_settings = 0.15;
/// The widest grid on which other readings of the scan are tried, and the steps for each.
inline constexpr int explaining_grid = 128;
inline constexpr int explaining_iterations = 60;
/// The same for a first trial, which drops the readings that fit worse than the one given.
inline constexpr int screening_grid = 48;
/// Another reading is named if it leaves under this part of the share.
inline constexpr double explaining_gain = 0.35;
/// Another order of the views is tried from this share on, if it leaves under the second of the
/// squared differences between neighbours. The wedge hides most of a wrong order's misfit.
inline constexpr double unexplained_by_order = 0.01;
inline constexpr double smoother_order_share = 0.8;
/// The search for that order takes the square of this many views.
inline constexpr int most_ordered_views = 360;
/// Fewer directions leave even the outline of a convex object open (Gardner and McMullen 1980).
inline constexpr int fewest_directions = 4;
/// A view's residual over the median view's, at which it is named.
inline constexpr double outlying_view = 3;

// ---- Fitting the materials and the hardening

/// The image and the curve adapt to each other slowly, and this grid is cheap.
inline constexpr int material_fit_iterations = 960;
inline constexpr int steps_per_material_fit = 20;
/// The fit starts from the first image's values times this. Under a value that is too low the image
/// fills its holes and shows no sign of it; under one that is too high it turns grey, which does.
inline constexpr double material_headroom = 1.25;
/// A first image's values are not off by more than this factor, so no fit may scale the scan
/// further down.
inline constexpr double least_material_scale = 0.7;
/// Several values start from an image's flat parts, which hardening does not shift by more.
inline constexpr double most_material_change = 0.1;
/// Early images are grey, and tell the scale only with their contrast raised by this. That would
/// bias the last fits, so it ends between these shares of the run.
inline constexpr double material_hardness = 3;
inline constexpr double softening_start = 0.555;
inline constexpr double softening_end = 0.833;

}  // namespace ctrecon::tuning
