#include "ctrecon/core/ct/model/depth_profile.hpp"

#include <gtest/gtest.h>

#include <random>

#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon {
namespace {

DepthProfile noise_profile(std::size_t length, std::minstd_rand& random) {
  DepthProfile profile{-3, std::vector<float>(length)};
  for (float& value : profile.values) value = static_cast<float>(random() % 200) / 100;
  return profile;
}

TEST(DepthProfile, TheMedianOfAnyNumberOfProfilesIsThatOfEachDepth) {
  std::minstd_rand random;
  std::vector<DepthProfile> profiles;
  while (profiles.size() < 180) {
    profiles.push_back(noise_profile(37, random));
    const DepthProfile median = median_profile(profiles);
    for (std::size_t place = 0; place < median.values.size(); ++place) {
      std::vector<float> values(profiles.size());
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = profiles[i].values[place];
      ASSERT_FLOAT_EQ(median.values[place], preparation::median(values)) << profiles.size();
    }
  }
}

TEST(DepthProfile, ABlendLiesBetweenItsTwoProfilesAtEveryDepth) {
  std::minstd_rand random;
  const DepthProfile sharp = noise_profile(20, random), soft = sharp.blurred(1.5);
  const DepthProfile blend = sharp.blended(soft, 0.25F);
  for (int step = -100; step < 150; ++step) {
    const float depth = static_cast<float>(step) / 10;
    EXPECT_NEAR(blend.at(depth), 0.75 * sharp.at(depth) + 0.25 * soft.at(depth), 1e-5) << depth;
  }
}

}  // namespace
}  // namespace ctrecon
