#include "ctrecon/app/studies/lettering.hpp"

#include <array>
#include <cctype>
#include <cstdint>

namespace ctrecon {
namespace {

constexpr Index dot_side = 2;
constexpr Index letter_width = 5 * dot_side;

constexpr std::string_view drawn_letters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ.,-_+*";

/// A byte for each of a letter's 7 rows of 5 dots, the top row first.
constexpr std::array<std::uint64_t, drawn_letters.size()> letter_dots{
    0x0E11131519110E, 0x040C040404040E, 0x0E11010204081F, 0x1E01010E01011E, 0x02060A121F0202,
    0x1F101E0101110E, 0x0608101E11110E, 0x1F010204080808, 0x0E11110E11110E, 0x0E11110F01020C,
    0x0E11111F111111, 0x1E11111E11111E, 0x0E11101010110E, 0x1E11111111111E, 0x1F10101E10101F,
    0x1F10101E101010, 0x0E11101711110F, 0x1111111F111111, 0x0E04040404040E, 0x0702020202120C,
    0x11121418141211, 0x1010101010101F, 0x111B1515111111, 0x11111915131111, 0x0E11111111110E,
    0x1E11111E101010, 0x0E11111115120D, 0x1E11111E141211, 0x0F10100E01011E, 0x1F040404040404,
    0x1111111111110E, 0x11111111110A04, 0x11111115151B11, 0x11110A040A1111, 0x11110A04040404,
    0x1F01020408101F, 0x00000000000C0C, 0x000000000C0408, 0x0000000E000000, 0x0000000000001F,
    0x0004041F040400, 0x00150E1F0E1500};

void draw_letter(Array<float>& canvas, Index top, Index left, std::uint64_t dots) {
  for (Index row = 0; row < letter_height; ++row) {
    for (Index col = 0; col < letter_width; ++col) {
      const Index bit = 8 * (6 - row / dot_side) + 4 - col / dot_side;
      if (((dots >> bit) & 1) != 0) canvas(top + row, left + col) = 0;
    }
  }
}

}  // namespace

void draw_text(Array<float>& canvas, Index top, IndexRange columns, std::string_view text) {
  Index left = columns.first;
  for (const unsigned char letter : text) {
    if (left + letter_width > columns.last) return;
    const std::size_t found = drawn_letters.find(static_cast<char>(std::toupper(letter)));
    if (found != std::string_view::npos) draw_letter(canvas, top, left, letter_dots[found]);
    left += letter_width + dot_side;
  }
}

}  // namespace ctrecon
