#pragma once

#include <cstddef>
#include <vector>

#include "ctrecon/io/text/table_lines.hpp"

namespace ctrecon {

/// The columns whose headings could stand for the angles. "tilt_index" does not, and "tilt_speed"
/// gives way to "tilt_angle".
std::vector<std::size_t> angle_headings(const Fields& headings);

/// Which of several such columns holds the angles. Throws InputError if two could.
std::size_t choose_angle_column(const Fields& headings,
                                const std::vector<std::vector<double>>& columns);

/// Whether a sinogram's first column holds its angles, judged by its values and by the text above
/// the table. Throws InputError if it looks so and no text says so.
bool starts_with_angles(const Array<double>& table, std::string_view text_above);

}  // namespace ctrecon
