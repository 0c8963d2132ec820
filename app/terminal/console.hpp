#pragma once

#include <string_view>

// Results go to standard output and everything else to standard error.

namespace ctrecon {

/// Silences notes and progress. Results, warnings and errors are still printed.
void set_quiet(bool quiet);
bool is_quiet();

/// Prints the text as it is. Throws std::runtime_error if standard output cannot take it.
void print_result(std::string_view text);

/// Each of these ends the line.
void print_note(std::string_view text);
void print_warning(std::string_view text);
void print_error(std::string_view text);

/// The columns of the terminal on standard error; 0 if that is no terminal.
int terminal_width();

/// Shows a line on the terminal until anything else is printed. Empty text removes it.
void show_status_line(std::string_view text);

}  // namespace ctrecon
