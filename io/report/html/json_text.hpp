#pragma once

#include <string>
#include <vector>

namespace ctrecon {

/// A JSON array of items that are JSON already.
inline std::string json_array(const std::vector<std::string>& items) {
  std::string text = "[";
  for (const std::string& item : items) text.append(text.size() > 1 ? "," : "").append(item);
  return text + ']';
}

}  // namespace ctrecon
