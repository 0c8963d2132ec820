#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>

namespace ctrecon::testing {

/// A file among the measured and third-party data, which the repository does not hold.
inline std::filesystem::path test_data(const std::filesystem::path& relative) {
  const char* folder = std::getenv("CTRECON_TEST_DATA");
  return folder == nullptr ? std::filesystem::path() : folder / relative;
}

}  // namespace ctrecon::testing

#define SKIP_WITHOUT_TEST_DATA()                  \
  if (::ctrecon::testing::test_data(".").empty()) \
  GTEST_SKIP() << "set CTRECON_TEST_DATA to the data folder to run this test"
