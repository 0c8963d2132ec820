#include "ctrecon/app/options/option.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <numeric>

#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

std::string canonical_name(std::string_view name) {
  name.remove_prefix(std::min(name.find_first_not_of('-'), name.size()));
  std::string canonical = to_lower(name);
  std::ranges::replace_if(canonical, [](char c) { return c == '_' || c == ' '; }, '-');
  return canonical;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string argument_text(const Option& option) {
  const std::string text = exact_text(option.get());
  if (option.is_positional) return shell_word(text.starts_with('-') ? "./" + text : text);
  if (option.is_switch()) return "--" + option.name;
  if (option.letter != 0) return fmt::format("-{} {}", option.letter, shell_word(text));
  return fmt::format("--{} {}", option.name, shell_word(text));
}

}  // namespace

std::string shell_word(const std::string& text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("+,-./:=@_").find(c) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return text;
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

void add_options(Options& options, const Options& more) {
  options.insert(options.end(), more.begin(), more.end());
}

void add_group(Options& options, std::string_view group, Options more) {
  for (Option& option : more) {
    option.group = group;
    options.push_back(std::move(option));
  }
}

const Option* find_option(const Options& options, std::string_view name) {
  const std::string wanted = canonical_name(name);
  const auto found = std::ranges::find_if(options, [&](const Option& option) {
    return option.name == wanted || (option.letter != 0 && wanted == std::string(1, option.letter));
  });
  return found == options.end() ? nullptr : &*found;
}

const Option* similar_option(const Options& options, std::string_view name) {
  const std::string wanted = canonical_name(name);
  const Option* best = nullptr;
  std::size_t limit = wanted.size() < 5 ? 2 : 3;
  for (const Option& option : options) {
    const bool is_shortened = wanted.size() >= 4 && option.name.starts_with(wanted);
    const std::size_t distance = is_shortened ? 1 : edit_distance(wanted, option.name);
    if (distance >= limit) continue;
    limit = distance;
    best = &option;
  }
  return best;
}

const Option& require_option(const Options& options, std::string_view name) {
  if (const Option* option = find_option(options, name)) return *option;
  const Option* similar = similar_option(options, name);
  throw InputError(fmt::format(
      "there is no option '{}'; {}", name,
      similar != nullptr ? fmt::format("did you mean --{}?", similar->name) : "--help lists them"));
}

NamedValues option_values(const Options& options) {
  NamedValues values;
  for (const Option& option : options) {
    values.push_back({option.name, option.get()});
    std::ranges::replace(values.back().name, '-', '_');
  }
  return values;
}

std::string arguments_text(const Options& options, const Options& defaults) {
  std::string text;
  for (std::size_t i = 0; i < options.size(); ++i) {
    if (options[i].get() == defaults.at(i).get()) continue;
    text += (text.empty() ? "" : " ") + argument_text(options[i]);
  }
  return text;
}

}  // namespace ctrecon
