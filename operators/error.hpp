#pragma once

#include <stdexcept>

namespace ctrecon {

/// Bad input or bad usage. The message names the cause and the remedy.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace ctrecon
