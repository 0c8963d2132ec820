#include "ctrecon/app/terminal/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>

namespace ctrecon {
namespace {

bool console_is_quiet = false;
bool status_line_is_shown = false;

bool write_to_stream(std::FILE* stream, std::string_view text) {
  show_status_line({});
  // Names and metadata from files must not be able to steer the terminal.
  std::string safe(text);
  std::ranges::replace_if(
      safe, [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; }, '?');
  return std::fputs(safe.c_str(), stream) >= 0 && std::fflush(stream) == 0;
}

void write_message(std::string prefix, std::string_view text) {
  write_to_stream(stderr, prefix.append(text) + '\n');
}

}  // namespace

void set_quiet(bool quiet) { console_is_quiet = quiet; }
bool is_quiet() { return console_is_quiet; }

void print_result(std::string_view text) {
  if (!write_to_stream(stdout, text)) throw std::runtime_error("cannot write to standard output");
}

void print_note(std::string_view text) {
  if (!console_is_quiet) write_message("", text);
}

void print_warning(std::string_view text) { write_message("warning: ", text); }
void print_error(std::string_view text) { write_message("ctrecon: error: ", text); }

int terminal_width() {
  const char* const kind = std::getenv("TERM");
  if (isatty(STDERR_FILENO) == 0 || (kind != nullptr && std::string_view(kind) == "dumb")) return 0;
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void show_status_line(std::string_view text) {
  if (text.empty() && !status_line_is_shown) return;
  status_line_is_shown = !text.empty();
  std::fputs(("\r" + std::string(text) + "\x1b[K").c_str(), stderr);
}

}  // namespace ctrecon
