#include "ctrecon/io/formats/length_unit.hpp"

#include <algorithm>
#include <array>

#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

struct LengthUnit {
  double angstroms;
  std::array<std::string_view, 7> spellings;  ///< The standard one first.
};

const LengthUnit* find_length_unit(std::string_view spelling) {
  // The escaped micro sign is how ImageJ writes it.
  static constexpr std::array<LengthUnit, 8> units{{
      {1e10, {"m", "metre", "meter"}},
      {2.54e8, {"inch", "in", "inche"}},
      {1e8, {"cm", "centimetre", "centimeter"}},
      {1e7, {"mm", "millimetre", "millimeter"}},
      {1e4, {"um", "micrometre", "micrometer", "micron", "\u00B5m", "\u03BCm", "\\u00b5m"}},
      {10, {"nm", "nanometre", "nanometer"}},
      {1, {"angstrom", "\u00C5", "\\u00c5", "\u212B", "\u00E5ngstr\u00F6m", "\u00C5ngstr\u00F6m"}},
      {0.01, {"pm", "picometre", "picometer"}},
  }};
  std::string name = to_lower(trim(spelling));
  if (name.size() > 3 && name.ends_with('s')) name.pop_back();
  for (const LengthUnit& unit : units) {
    if (!name.empty() && std::ranges::count(unit.spellings, name) > 0) return &unit;
  }
  return nullptr;
}

}  // namespace

std::string standard_length_unit(std::string_view unit) {
  const LengthUnit* found = find_length_unit(unit);
  return found == nullptr ? std::string() : std::string(found->spellings[0]);
}

double length_factor(std::string_view from, std::string_view to) {
  const LengthUnit* source = find_length_unit(from);
  const LengthUnit* target = find_length_unit(to);
  return source == nullptr || target == nullptr ? 1 : source->angstroms / target->angstroms;
}

}  // namespace ctrecon
