#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "ctrecon/app/options/option.hpp"

namespace ctrecon {

enum class ExitStatus { done = 0, failed = 1, bad_input = 2, does_not_fit = 3, interrupted = 130 };

/// A command as data. The command line adds --config, --threads and --quiet to every one.
struct Command {
  std::string name;  ///< One word, or two such as "study ct".
  std::string summary;
  std::vector<std::string> examples;  ///< Whole command lines.
  Options options;                    ///< Bound to fields that `run` keeps alive.
  /// Called once the options are set, with the command line that set them, quoted for a shell.
  /// Throws InputError for bad input.
  std::function<ExitStatus(const std::string&)> run;
};

std::string_view ctrecon_version();

}  // namespace ctrecon
