#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/io/formats/format.hpp"

namespace ctrecon {

/// The words of a name in lower case: "/scan/anglesRad_2" has scan, angles and rad.
std::vector<std::string> words_of(std::string_view name);

bool has_word(std::string_view name, std::initializer_list<std::string_view> words);

/// The part after the last '/'.
std::string_view leaf_of(std::string_view name);

/// What instruments and people call flat fields, dark fields and angles.
bool names_flats(std::string_view name);
bool names_darks(std::string_view name);
bool names_angles(std::string_view name);

/// Words that mean flat fields only in a file that has darks and no other flats.
bool may_name_flats(std::string_view name);

/// Of an object in the file, as text; empty if it has none.
std::string attribute_of(const ArrayFile& file, std::string_view object, std::string_view name);

/// At most one axis is longer than 1.
bool is_vector(const Shape& shape);

/// The array with that name, or with the only name that ends so; null if there is none. A dot may
/// stand for a slash, as in MATLAB.
const StoredArray* find_array(const ArrayFile& file, std::string_view name);

/// The arrays that could be the image or the sinogram. Throws InputError if there is none.
std::vector<const StoredArray*> main_arrays(const ArrayFile& file);

/// For a message: "a (3 x 5), b (7 x 7)".
std::string list_arrays(const std::vector<const StoredArray*>& arrays);
std::string list_arrays(const ArrayFile& file);

/// Throws InputError with the array's problem, if it has one.
void require_readable(const ArrayFile& file, const StoredArray& array);

}  // namespace ctrecon
