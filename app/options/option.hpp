#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/io/report/value.hpp"

namespace ctrecon {

/// One option, bound to the field that holds it. The command line, --config, the report and the
/// manual all work from lists of these, so they share names and messages.
struct Option {
  std::string name;         ///< The flag without its dashes, such as "edge-scale".
  std::string placeholder;  ///< Stands for the value in the help; empty for a switch.
  std::string help;
  std::function<void(const std::string&)> set;  ///< Throws InputError naming the flag.
  std::function<Value()> get;                   ///< What `set` would take to restore the field.
  std::string group = {};
  char letter = 0;  ///< A short form, such as -o.
  bool is_positional = false;
  bool is_required = false;
  bool is_repeatable = false;  ///< Each `set` adds a value.
  bool is_output = false;      ///< It names a file that is written.

  bool is_switch() const { return placeholder.empty(); }
};

using Options = std::vector<Option>;

void add_options(Options& options, const Options& more);

/// Appends `more`, under that heading in the help.
void add_group(Options& options, std::string_view group, Options more);

/// The option with this name, in which case, leading dashes, and _ or a space for - do not matter.
const Option* find_option(const Options& options, std::string_view name);

/// The option whose name is a slip of the finger away, if there is one.
const Option* similar_option(const Options& options, std::string_view name);

/// Like `find_option`, but throws InputError, with a suggestion, if there is none.
const Option& require_option(const Options& options, std::string_view name);

/// The value of each option, named with _ for -.
NamedValues option_values(const Options& options);

/// The text as one word for a POSIX shell.
std::string shell_word(const std::string& text);

/// The arguments, quoted for a POSIX shell, that take `defaults` to `options`: the same list bound
/// to fresh fields.
std::string arguments_text(const Options& options, const Options& defaults);

}  // namespace ctrecon
