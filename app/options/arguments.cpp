#include "ctrecon/app/options/arguments.hpp"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

CLI::Option* declare_option(CLI::App& parser, const Option& option) {
  if (option.is_positional) {
    CLI::Option* argument = parser.add_option(option.name);
    return option.is_repeatable ? argument->expected(0, -1)->allow_extra_args() : argument;
  }
  const std::string names = fmt::format(
      "{}--{}", option.letter != 0 ? fmt::format("-{},", option.letter) : "", option.name);
  CLI::Option* flag = option.is_switch() ? parser.add_flag(names) : parser.add_option(names);
  return flag->type_name(option.placeholder)->take_all()->ignore_case();
}

[[noreturn]] void refuse_extra_word(const std::string& word, const Options& options) {
  if (word.size() > 1 && word.starts_with('-')) {
    const std::string flag = word.substr(0, word.find('='));
    const Option& meant = require_option(options, flag);
    throw InputError(fmt::format(
        "there is no option '{}'; did you mean {}?", flag,
        meant.is_positional ? meant.placeholder + ", with no flag" : "--" + meant.name));
  }
  throw InputError(fmt::format(
      "'{}' is one argument too many; put quotes around a pattern, or a path with spaces", word));
}

}  // namespace

std::vector<GivenOption> parse_arguments(const std::vector<std::string>& words,
                                         const Options& options) {
  CLI::App parser;
  parser.set_help_flag();
  parser.allow_extras();
  std::vector<CLI::Option*> declared;
  declared.reserve(options.size());
  for (const Option& option : options) declared.push_back(declare_option(parser, option));
  try {
    parser.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::ArgumentMismatch&) {
    throw InputError(fmt::format("{} needs a value after it", words.back()));
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what());
  }
  for (const std::string& word : parser.remaining()) {
    if (word != "--") refuse_extra_word(word, options);
  }
  std::vector<GivenOption> given;
  for (std::size_t i = 0; i < options.size(); ++i) {
    for (const std::string& text : declared[i]->results()) given.push_back({&options[i], text});
  }
  return given;
}

}  // namespace ctrecon
