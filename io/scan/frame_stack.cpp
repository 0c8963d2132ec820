#include "ctrecon/io/scan/frame_stack.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

constexpr Index absent = FrameAxes::absent;

struct AxisOrder {
  FrameAxes axes;
  std::optional<Layout> layout;
};

/// The orders in which scans are stored, the likeliest first.
std::vector<AxisOrder> usual_orders(const Shape& shape, const std::vector<Index>& axes) {
  const Index first = axes.front();
  const Index last = axes.back();
  if (axes.size() == 2) {
    return {{{first, absent, last}, Layout::views_first},
            {{last, absent, first}, Layout::bins_first}};
  }
  const Index middle = axes[1];
  // Each pair has the views on the same axis. Detectors are seldom taller than wide.
  AxisOrder sinograms{{middle, first, last}, Layout::views_first};
  AxisOrder matlab_sinograms{{middle, last, first}, Layout::bins_first};
  if (shape[first] > shape[last]) std::swap(sinograms, matlab_sinograms);
  AxisOrder transposed{{last, middle, first}, Layout::bins_first};
  AxisOrder matlab_images{{last, first, middle}, std::nullopt};
  if (shape[middle] > shape[first]) std::swap(transposed, matlab_images);
  return {{{first, middle, last}, Layout::views_first},
          sinograms,
          matlab_sinograms,
          transposed,
          matlab_images};
}

using Roles = std::vector<Index FrameAxes::*>;

Roles roles_in_order(const FrameAxes& axes) {
  Roles roles{&FrameAxes::frame, &FrameAxes::slice, &FrameAxes::bin};
  std::erase_if(roles, [&](auto role) { return axes.*role == absent; });
  std::ranges::sort(roles, {}, [&](auto role) { return axes.*role; });
  return roles;
}

/// How far the means of a few views differ, over the range of their values.
double spread_of_sums(const FrameStack& stack) {
  const std::vector<Index> views =
      preparation::spread_over(preparation::all_of({0, stack.frames()}), 7);
  std::vector<double> sums(views.size());
  double contrast = 0;
  for (const Index row : preparation::spread_over(preparation::all_of({0, stack.slices()}), 3)) {
    const Array<float> values = read_row_of(stack, views, row);
    for (Index view = 0; view < values.extent(0); ++view) {
      const std::span<const float> line = preparation::row_of(values, view);
      sums[view] += std::accumulate(line.begin(), line.end(), 0.0);
    }
    const auto [low, high] = std::ranges::minmax(values);
    contrast += static_cast<double>(stack.bins()) * (high - low);
  }
  const auto [low, high] = std::ranges::minmax(sums);
  return (high - low) / contrast;
}

/// An object that stays in view has the same sum in all views, and not in all bins or slices.
/// Nothing unless that clearly refutes the first order.
std::optional<FrameAxes> order_shown_by(const StoredArray& array,
                                        std::span<const AxisOrder> orders) {
  const auto spread = [&](const AxisOrder& order) {
    return spread_of_sums(all_frames(array, order.axes));
  };
  const double usual = spread(orders.front());
  if (!(usual > 0.1)) return std::nullopt;
  for (const AxisOrder& order : orders.subspan(1)) {
    if (spread(order) < usual / 10) return order.axes;
  }
  return std::nullopt;
}

}  // namespace

Index FrameStack::frames() const {
  Index count = 0;
  for (const IndexRange& run : runs) count += run.size();
  return count;
}

FrameStack all_frames(StoredArray array, FrameAxes axes) {
  FrameStack stack{std::move(array), axes, {}};
  stack.runs = {{0, stack.extent(axes.frame)}};
  return stack;
}

std::vector<Index> long_axes(const Shape& shape, std::size_t keep) {
  std::vector<Index> axes(shape.size());
  std::iota(axes.begin(), axes.end(), 0);
  for (Index axis = std::ssize(shape) - 1; axis >= 0 && axes.size() > keep; --axis) {
    if (shape[axis] == 1) std::erase(axes, axis);
  }
  return axes;
}

void require_slices(IndexRange slices, Index available) {
  if (slices.first >= 0 && slices.size() > 0 && slices.last <= available) return;
  throw InputError(fmt::format("--slices {}:{} is not within the slices of the input, 0:{}",
                               slices.first, slices.last, available));
}

Array<float> read_row_of(const FrameStack& stack, std::span<const Index> frames, Index row) {
  FrameStack chosen{stack.array, stack.axes, {}};
  for (Index frame : frames) {
    auto run = stack.runs.begin();
    while (frame >= run->size()) frame -= (run++)->size();
    chosen.runs.push_back({run->first + frame, run->first + frame + 1});
  }
  Array<float> values = read_frames({chosen}, {row, row + 1});
  values.reshape({std::ssize(frames), stack.bins()});
  return values;
}

Array<float> read_frames(const std::vector<FrameStack>& stacks, IndexRange slices) {
  if (stacks.empty()) return {};
  const Index bins = stacks.front().bins();
  Shape shape{0, slices.size(), bins};
  for (const FrameStack& stack : stacks) shape[0] += stack.frames();
  require_memory(element_count(shape) * float32_type.bytes,
                 fmt::format("reading {} values (--slices takes fewer)", to_string(shape)));
  Array<float> values(shape);
  float* next = values.data();
  for (const FrameStack& stack : stacks) {
    Hyperslab slab(stack.array.shape.size());
    const auto select = [&](Index axis, AxisSelection range) {
      if (axis != absent) slab[axis] = range;
    };
    select(stack.axes.slice, {slices.first, slices.size(), bins});
    select(stack.axes.bin, {0, bins, 1});
    for (const IndexRange& run : stack.runs) {
      select(stack.axes.frame, {run.first, run.size(), slices.size() * bins});
      stack.array.read(slab, next);
      next += run.size() * slices.size() * bins;
    }
  }
  return values;
}

bool allows(const LayoutHints& hints, const Shape& shape, const FrameAxes& axes) {
  const Layout layout = axes.frame < axes.bin ? Layout::views_first : Layout::bins_first;
  return hints.required.value_or(layout) == layout &&
         hints.views.value_or(shape[axes.frame]) == shape[axes.frame];
}

std::optional<FrameAxes> choose_axes(const Shape& shape, const LayoutHints& hints,
                                     std::vector<std::string>& warnings) {
  const std::vector<Index> axes = long_axes(shape, hints.views == 1 ? 3 : 2);
  if (axes.size() < 2 || axes.size() > 3) {
    throw InputError(
        fmt::format("a scan has the axes (view, bin) or (view, slice, bin), not the "
                    "shape {}",
                    to_string(shape)));
  }
  std::vector<AxisOrder> orders = usual_orders(shape, axes);
  std::erase_if(orders, [&](const AxisOrder& order) {
    return (hints.required && order.layout != hints.required) ||
           (hints.views && shape[order.axes.frame] != *hints.views);
  });
  if (orders.empty()) return std::nullopt;
  const auto expected = std::ranges::find(orders, hints.expected, &AxisOrder::layout);
  if (hints.expected && expected != orders.end()) {
    // Frames that turn out to be sinograms are still worth a warning.
    if (expected->axes.frame == axes.front() || hints.expected == Layout::bins_first)
      return expected->axes;
    std::iter_swap(orders.begin(), expected);
  }
  if (hints.views && hints.values != nullptr && orders.size() > 1) {
    if (const std::optional<FrameAxes> shown = order_shown_by(*hints.values, orders)) {
      warnings.push_back(
          fmt::format("{} angles fit the shape {} in more than one way; assumed the order {}, the "
                      "one in which the views have equal sums; --layout sets another",
                      *hints.views, to_string(shape), to_string(*shown)));
      return shown;
    }
  }
  if (hints.views && orders.size() > 1 && !hints.required) {
    const bool views_first = orders[0].layout != Layout::bins_first;
    warnings.push_back(fmt::format(
        "{} angles fit the shape {} in more than one way; assumed the order {}; if that is wrong, "
        "give --layout {}",
        *hints.views, to_string(shape), to_string(orders[0].axes),
        views_first ? "bins-first" : "views-first"));
  }
  return orders[0].axes;
}

std::optional<FrameAxes> match_detector(const Shape& shape, const FrameStack& scan) {
  const std::vector<Index> axes = long_axes(shape, 1);
  for (const FrameAxes& order : {scan.axes, FrameAxes{0, 1, 2}, FrameAxes{2, 1, 0}}) {
    Roles roles = roles_in_order(order);
    if (scan.slices() == 1) std::erase(roles, &FrameAxes::slice);
    if (roles.size() > axes.size()) std::erase(roles, &FrameAxes::frame);
    if (roles.size() != axes.size()) continue;
    FrameAxes match;
    for (std::size_t i = 0; i < roles.size(); ++i) match.*roles[i] = axes[i];
    if (match.bin != absent && shape[match.bin] == scan.bins() &&
        (match.slice == absent ? 1 : shape[match.slice]) == scan.slices()) {
      return match;
    }
  }
  return std::nullopt;
}

std::string to_string(const FrameAxes& axes) {
  std::string text;
  for (const auto role : roles_in_order(axes)) {
    text += text.empty() ? "(" : ", ";
    text += role == &FrameAxes::frame ? "view" : role == &FrameAxes::slice ? "slice" : "bin";
  }
  return text + ")";
}

}  // namespace ctrecon
