#pragma once

#include <string>
#include <vector>

#include "ctrecon/app/options/option.hpp"

namespace ctrecon {

struct GivenOption {
  const Option* option;
  std::string text;
};

/// Matches the words after a command's name to its options, without setting them yet.
/// Throws InputError for an unknown flag, a missing value or a word too many.
std::vector<GivenOption> parse_arguments(const std::vector<std::string>& words,
                                         const Options& options);

}  // namespace ctrecon
