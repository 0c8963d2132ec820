#pragma once

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <sstream>
#include <string>

#include "ctrecon/operators/array.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon::testing {

/// A test with an empty folder of its own.
class InScratchFolder : public ::testing::Test {
 protected:
  InScratchFolder() {
    std::string pattern = std::filesystem::temp_directory_path() / "ctrecon-io-XXXXXX";
    folder = ::mkdtemp(pattern.data());
  }
  ~InScratchFolder() override { std::filesystem::remove_all(folder); }

  std::filesystem::path put(const std::string& name, const std::string& bytes) const {
    std::filesystem::create_directories((folder / name).parent_path());
    std::ofstream(folder / name, std::ios::binary) << bytes;
    return folder / name;
  }

  static std::string contents(const std::filesystem::path& path) {
    return (std::ostringstream() << std::ifstream(path, std::ios::binary).rdbuf()).str();
  }

  Index entries() const { return std::distance(std::filesystem::directory_iterator(folder), {}); }

  std::filesystem::path folder;
};

/// 0.5, 1.5, 2.5, ..., so that every misplaced value shows.
inline Array<float> numbered(const Shape& shape, float first = 0.5F) {
  Array<float> values(shape);
  std::iota(values.begin(), values.end(), first);
  return values;
}

/// The message of the InputError that `action` throws.
template <class Action>
std::string refusal_of(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(it was accepted)";
}

}  // namespace ctrecon::testing

#define EXPECT_REFUSED(statement, pattern) \
  EXPECT_THAT(::ctrecon::testing::refusal_of([&] { statement; }), ::testing::ContainsRegex(pattern))
