#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "ctrecon/core/ct/metrics.hpp"
#include "ctrecon/core/ct/reconstruct.hpp"
#include "ctrecon/io/report/value.hpp"

namespace ctrecon {

/// What there is to tell about one reconstruction, in whatever format it is written.
struct Report {
  std::string version;  ///< Of ctrecon.
  std::string input;
  std::string output;    ///< Empty when no image was written.
  std::string command;   ///< Gives the same image again, with nothing left to choose.
  NamedValues settings;  ///< Every option as resolved, named as its flag with _ for -.
  Summary summary;
  std::optional<Metrics> metrics;
};

/// Over all stages.
Index total_iterations(const Summary& summary);
Index total_projector_calls(const Summary& summary);

/// The metrics that are set, by the names that reports and tables use.
NamedValues named_metrics(const Metrics& metrics);

/// docs/command-line.md lists the fields. Numbers that are not finite become null.
std::string to_json(const Report& report);

/// One flat object, with a format version.
std::string to_json(const NamedValues& values);

/// The settings in a report, or the members of any flat JSON object. A list becomes text with
/// commas between its items. Throws InputError if the text is neither.
NamedValues settings_from_json(std::string_view text);

}  // namespace ctrecon
