#include "ctrecon/io/formats/stored_grid.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {
namespace {

constexpr std::string_view grid_note_start = "ctrecon=", released_note_start = "ctrecon_unit=";
constexpr std::string_view direction_letters = "xyzXYZ";  // Capitals run backwards.

/// For each wanted direction, the grid's axis that is to run along it.
std::array<Index, 3> nearest_axes(const Directions& wanted, const StoredGrid& grid) {
  std::array<Index, 3> order{0, 1, 2}, best = order;
  double most = 0;
  do {
    double agreement = 0;
    for (Index axis = 0; axis < grid.dimensions; ++axis)
      agreement += std::abs(dot_product(wanted[axis], grid.axes.directions[order[axis]]));
    if (agreement > most + 1e-6) std::tie(most, best) = std::pair(agreement, order);
  } while (std::next_permutation(order.begin(), order.begin() + grid.dimensions));
  return best;
}

/// Takes the directions and the unit from a note of ours. False for any other text.
bool read_grid_note(std::string_view note, Directions& directions, ArrayFile& file) {
  if (note.starts_with(released_note_start))
    file.texts[own_unit_name] = note.substr(released_note_start.size());
  if (!note.starts_with(grid_note_start)) return false;
  note.remove_prefix(grid_note_start.size());
  if (std::min(note.find_first_not_of(direction_letters), note.size()) != 3) return false;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t letter = direction_letters.find(note[axis]);
    directions[axis] = {};
    directions[axis][letter % 3] = letter < 3 ? 1 : -1;
  }
  if (note.size() > 4) file.texts[own_unit_name] = note.substr(4);
  return true;
}

/// How the file's own y axis lies in its frames, as in AxisInFrame; nothing if it is upright.
std::optional<double> rotation_in_frames(const StoredGrid& grid) {
  const Directions& directions = grid.axes.directions;
  const double degrees = std::atan2(-dot_product(directions[0], grid.upright[1]),
                                    dot_product(directions[1], grid.upright[1])) *
                         180 / std::numbers::pi;
  const bool is_sheared = std::abs(dot_product(directions[0], directions[1])) > 1e-4;
  return std::abs(degrees) > 0.01 && !is_sheared ? std::optional(degrees) : std::nullopt;
}

}  // namespace

std::array<bool, 3> turn_towards(const Directions& wanted, StoredArray& array, StoredGrid& grid) {
  const std::array<Index, 3> order = nearest_axes(wanted, grid);
  const StoredGrid stored = grid;
  const Index last = grid.dimensions - 1;
  std::array<bool, 3> is_reversed{};
  std::vector<Index> sources(array.shape.size());
  std::iota(sources.begin(), sources.end(), 0);
  for (Index axis = 0; axis <= last; ++axis) {
    const Index source = sources[last - axis] = last - order[axis];
    Vector3& direction = grid.axes.directions[axis] = stored.axes.directions[order[axis]];
    grid.steps[axis] = stored.steps[order[axis]];
    is_reversed[axis] = dot_product(direction, wanted[axis]) < 0;
    if (!is_reversed[axis]) continue;
    grid.axes.origin =
        moved(grid.axes.origin, grid.steps[axis] * static_cast<double>(array.shape[source] - 1),
              direction);
    direction = scaled(direction, -1);
    array = mirrored(std::move(array), source);
  }
  array = reordered_axes(std::move(array), sources);
  return is_reversed;
}

void apply_grid(StoredGrid grid, ArrayFile& file) {
  const bool is_ours = read_grid_note(grid.note, grid.upright, file);
  // Writers that know nothing of a place leave the identity and 0. So, in effect, does ctrecon.
  const bool is_placed = is_ours ? grid.upright != CoordinateAxes().directions
                                 : grid.axes != CoordinateAxes{.directions = grid.upright};
  if (grid.dimensions == 2 || grid.dimensions == 3) {
    const Directions stored = grid.axes.directions;
    file.frames_are_reversed = turn_towards(grid.upright, file.arrays[0], grid)[2];
    if (grid.axes.directions != stored)
      file.warnings.emplace_back(
          "the file's axes were reversed or exchanged, as its directions say");
    file.axes = grid.axes;
    file.stated.axis_rotation = rotation_in_frames(grid);
  }
  file.spacing = {grid.steps[0], grid.steps[grid.dimensions > 2 ? 2 : 0], grid.unit};
  if (is_placed && grid.dimensions == 3) file.spacing->axes = grid.axes;
  if (grid.dimensions > 1) file.row_step = grid.steps[1];
}

std::string grid_note(const OutputHeader& header) {
  const Directions directions = (header.shape.size() == 3 ? header.spacing.axes : std::nullopt)
                                    .value_or(CoordinateAxes())
                                    .directions;
  std::string note(grid_note_start);
  for (const Vector3& direction : directions) {
    const auto* largest =
        std::ranges::max_element(direction, {}, [](double part) { return std::abs(part); });
    note += direction_letters[largest - direction.begin() + (*largest < 0 ? 3 : 0)];
  }
  return header.own_unit.empty() ? note : note + ' ' + header.own_unit;
}

Vector3 origin_along_array(const Spacing& spacing) {
  const auto [origin, directions] = spacing.axes.value_or(CoordinateAxes());
  return {dot_product(origin, directions[0]), dot_product(origin, directions[1]),
          dot_product(origin, directions[2])};
}

}  // namespace ctrecon
