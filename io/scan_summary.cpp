#include "ctrecon/io/scan_summary.hpp"

#include <nlohmann/json.hpp>

namespace ctrecon {

std::string to_json(const ScanSummary& summary, const NamedValues& facts) {
  using Object = nlohmann::ordered_json;
  const auto text_or_null = [](const std::string& text) {
    return text.empty() ? Object() : Object(text);
  };
  Object json{{"format_version", 1}, {"format", summary.format}, {"arrays", Object::array()}};
  for (const ArraySummary& array : summary.arrays) {
    json["arrays"].push_back({{"name", text_or_null(array.name)},
                              {"shape", array.shape},
                              {"type", text_or_null(array.type)},
                              {"role", text_or_null(array.role)},
                              {"problem", text_or_null(array.problem)}});
  }
  for (const NamedValue& fact : facts) {
    Object& member = json[fact.name];
    std::visit(
        [&]<class T>(const T& value) {
          if constexpr (!std::is_same_v<T, std::monostate>) member = value;
        },
        fact.value);
  }
  json["warnings"] = summary.header ? Object(summary.header->warnings) : Object::array();
  json["missing"] = Object::array();
  for (const MissingFlag& missing : summary.missing) {
    json["missing"].push_back({{"flag", missing.flag}, {"reason", missing.reason}});
  }
  // Names in files need not be UTF-8.
  return json.dump(2, ' ', false, Object::error_handler_t::replace) + '\n';
}

}  // namespace ctrecon
