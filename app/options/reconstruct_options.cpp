#include "ctrecon/app/options/reconstruct_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

/// A Range's two ends, written with a colon between them.
template <class Range, class End>
Codec<Range> as_range(std::string placeholder, std::string rule,
                      std::optional<End> (*parse_end)(std::string_view),
                      std::array<std::string_view, 2> if_empty, bool (*accepts)(End, End)) {
  const auto parse = [=](std::string_view text) -> std::optional<Range> {
    if (std::ranges::count(text, ':') != 1) return std::nullopt;
    const std::string_view before = trim(text.substr(0, text.find(':')));
    const std::string_view after = trim(text.substr(text.find(':') + 1));
    const std::optional<End> low = parse_end(before.empty() ? if_empty[0] : before);
    const std::optional<End> high = parse_end(after.empty() ? if_empty[1] : after);
    if (!low || !high || !accepts(*low, *high)) return std::nullopt;
    return Range{*low, *high};
  };
  const auto show = [](const Range& range) {
    const auto& [low, high] = range;
    return fmt::format("{}:{}", low, high);
  };
  return {std::move(placeholder), std::move(rule), parse, show};
}

Codec<AngleRange> as_angle_range() {
  return as_range<AngleRange, double>(
      "FROM:TO", "FROM:TO in degrees, such as 0:120", parse_real, {},
      [](double from, double to) { return std::isfinite(from) && std::isfinite(to); });
}

Codec<IndexRange> as_slice_range() {
  return as_range<IndexRange, Index>(
      "FROM:TO", "FROM:TO, counted from 0 with TO excluded, so 5:6 for slice 5 alone", parse_whole,
      {"0", ""}, [](Index first, Index last) { return first >= 0 && first < last; });
}

/// Numbers and FROM:TO ranges, as one list of numbers.
Codec<std::vector<Index>> as_view_list() {
  const Codec<Index> number = as_count(0, limits::extent);
  const auto parse = [number](std::string_view text) -> std::optional<std::vector<Index>> {
    std::vector<Index> views;
    for (const std::string_view item : split_list(text)) {
      const std::optional<Index> view = number.parse(item);
      const auto range = view ? IndexRange{*view, *view + 1} : as_slice_range().parse(item);
      if (!range || range->last > limits::extent) return std::nullopt;
      for (Index each = range->first; each < range->last; ++each) views.push_back(each);
    }
    return views.empty() ? std::nullopt : std::optional(views);
  };
  return {"N,FROM:TO,...", "views counted from 0, and ranges with TO excluded, such as 0,1,58:61",
          parse, as_list(number).show};
}

Codec<Bounds> as_bounds() {
  return as_range<Bounds, double>("LO:HI", "LO:HI with LO below HI, such as 0:1 or -inf:inf",
                                  parse_real, {"-inf", "inf"},
                                  [](double lower, double upper) { return lower < upper; });
}

Option support_option(MethodOptions& method, std::string& file) {
  Option option = bind_option("support", file, as_text("auto|none|disc|FILE"),
                              "Continue the outline across the wedge (auto; none for tv). Or keep "
                              "the outside empty: of a fitted cylinder, or where an image is 0");
  option.set = [set = option.set, &method, &file](const std::string& text) {
    file.clear();
    method.disc_support = equal_ignoring_case(text, "disc");
    method.continue_outline.reset();
    if (equal_ignoring_case(text, "auto")) method.continue_outline = true;
    if (equal_ignoring_case(text, "none")) method.continue_outline = false;
    if (!method.disc_support && !method.continue_outline) set(text);
  };
  option.get = [get = option.get, &method, &file]() -> Value {
    if (method.disc_support) return std::string("disc");
    if (!file.empty() || !method.continue_outline) return get();
    return std::string(*method.continue_outline ? "auto" : "none");
  };
  return option;
}

Codec<Correction> as_correction() {
  return as_choice<Correction>(
      {{"auto", Correction::automatic}, {"on", Correction::on}, {"off", Correction::off}});
}

/// A switch that turns its field off.
Codec<bool> as_negating_switch() {
  Codec<bool> codec = as_switch();
  codec.parse = [parse = codec.parse](std::string_view text) {
    const std::optional<bool> value = parse(text);
    return value ? std::optional(!*value) : std::nullopt;
  };
  codec.show = [](bool value) { return !value; };
  return codec;
}

}  // namespace

Codec<Method> as_method() {
  return as_choice<Method>({{"fsps", Method::fsps},
                            {"tv", Method::tv},
                            {"fbp", Method::fbp},
                            {"sirt", Method::sirt},
                            {"cgls", Method::cgls},
                            {"fsps-nls", Method::fsps_nls},
                            {"adaptive-fsps", Method::adaptive_fsps},
                            {"epsa", Method::epsa},
                            {"pgsa-be", Method::pgsa_be}});
}

Codec<ProjectorKernel> as_projector() {
  return as_choice<ProjectorKernel>(
      {{"linear", ProjectorKernel::linear}, {"line", ProjectorKernel::line}});
}

Options placement_options(PreparationOptions& preparation, std::string& transforms) {
  Options options;
  add_group(options, "Views out of place, and flat specimens",
            {
                bind_option("align", preparation.align, as_correction(),
                            "Find each view's shift and how the axis lies; auto does so only if "
                            "that clearly fits better"),
                number_or_auto("axis-rotation", preparation.axis_rotation,
                               preparation.find_axis_rotation, as_number("DEGREES"),
                               "Of the rotation axis in the frames: 0 is vertical, 90 horizontal "
                               "(as --align finds it)"),
                bind_option("transforms", transforms, as_text("FILE.xf"),
                            "Align the views as this IMOD file says"),
                bind_option("thickness", preparation.thickness, as_positive("LENGTH"),
                            "The object is a slab of this thickness, across the beam at angle 0; "
                            "in laminography, across the axis"),
            });
  return options;
}

Options preparation_options(PreparationOptions& preparation) {
  const Codec<Correction> correction = as_correction();
  Options options;
  add_group(options, "Selection",
            {
                bind_option("select-angles", preparation.select_angles, as_angle_range(),
                            "Use only these views, in degrees with both ends included"),
                bind_option("exclude-views", preparation.exclude_views, as_view_list(),
                            "Leave out these views, counted from 0 in the file with TO excluded"),
                bind_option("slices", preparation.slices, as_slice_range(),
                            "Use only these detector rows, counted from 0 with TO excluded"),
                bind_option("bin", preparation.bin, as_count(),
                            "Average this many columns, and this many slices (1)"),
            });
  add_group(options, "Corrections (auto mends only what the data clearly show)",
            {
                bind_option("bad-views", preparation.bad_views, correction,
                            "Leave out what is dark, blank, blocked or shadowed in single views"),
                bind_option("outliers", preparation.outliers, correction,
                            "Leave out dead and hot pixels"),
                bind_option("rings", preparation.rings, correction,
                            "Even out columns whose response is off"),
                bind_option("drift", preparation.drift, correction,
                            "Subtract what air reads, also if it changes from view to view"),
                bind_option("wide-object", preparation.wide_object, correction,
                            "Allow for an object wider than the detector"),
                bind_option("ray-weights", preparation.ray_weights, correction,
                            "Trust rays with few counts less"),
            });
  return options;
}

Options method_options(MethodOptions& method, PriorFiles& priors) {
  const auto presets = as_choice<Preset>({{"none", Preset::none}, {"paper", Preset::paper}});
  const auto numerators = as_choice<Numerator>(
      {{"isotropic", Numerator::isotropic}, {"anisotropic", Numerator::anisotropic}});
  Options options;
  add_group(options, "Method (what is not given is chosen from the scan)",
            {
                bind_option("method", method.method, as_method(), "The method (fsps)"),
                bind_option("preset", method.preset, presets,
                            "paper runs the printed model, algorithm and parameters"),
                bind_option("projector", method.projector, as_projector(),
                            "Joseph's interpolation, or exact ray lengths (linear)"),
                bind_option("tau", method.tau, as_positive("WEIGHT"),
                            "The regulariser's weight; more gives a flatter image"),
                bind_option("edge-scale", method.edge_scale, as_non_negative("PIXELS"),
                            "The blur in the denominator; 0 is the paper's model"),
                bind_option("numerator", method.numerator, numerators,
                            "Sum each gradient's length, or its components' sizes"),
                bind_option("denominator-norm", method.denominator_norm, as_positive("P"),
                            "Use the plain p-norm, above 1, as the denominator"),
                bind_option("ratio-strength", method.ratio_strength, as_non_negative("SHARE"),
                            "From 0, which is TV, to 1, the whole model"),
                bind_option("softening", method.softening, as_non_negative("PIXELS"),
                            "How far edges that no ray ran along are softened"),
                bind_option("iterations", method.iterations, as_count(),
                            "The most, in all stages together"),
                bind_option("max-seconds", method.max_seconds, as_positive("SECONDS"),
                            "Stop each slab after this long, the choice of settings included"),
                bind_option("slice-by-slice", method.couple_slices, as_negating_switch(),
                            "Regularise within each slice only"),
            });
  add_group(
      options, "What is known of the object",
      {
          bind_option(
              "bounds", method.bounds, as_bounds(),
              "Limits on the image's values (0:inf for positive data; none for fbp and cgls)"),
          bind_option("lower-bounds", priors.lower, as_text("FILE"),
                      "An image with a lower limit for each pixel"),
          bind_option("upper-bounds", priors.upper, as_text("FILE"),
                      "An image with an upper limit for each pixel"),
          support_option(method, priors.support),
          bind_option("materials", method.materials, as_count(0, 255),
                      "The object is this many uniform materials in air"),
          bind_option("init", priors.start, as_text("FILE"), "An image to start from"),
      });
  return options;
}

Options slab_options(SlabOptions& slabs) {
  Options options;
  add_group(
      options, "Large volumes",
      {
          bind_option("max-memory", slabs.max_memory, as_bytes(),
                      "Stay within this, such as 2G (half of what the machine allows)"),
          bind_option("slab-slices", slabs.slices, as_count(),
                      "Slices that each slab adds to the image (as many as fit)"),
          bind_option(
              "slab-overlap", slabs.overlap, as_count(0),
              "Slices solved on each side of a slab, then dropped (6; 8 where rays cross slices)"),
      });
  return options;
}

}  // namespace ctrecon
