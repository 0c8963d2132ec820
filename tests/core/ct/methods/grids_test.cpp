#include "ctrecon/core/ct/methods/grids.hpp"

#include <gtest/gtest.h>

#include "ctrecon/core/ct/methods/released_state.hpp"
#include "ctrecon/core/ct/methods/schedule.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/resampling.hpp"
#include "ctrecon/phantoms/catalogue.hpp"
#include "tests/support/phantom_scans.hpp"

namespace ctrecon {
namespace {

TEST(CoarseGrids, KeepTheObjectInPlaceOnOddGridsAndFans) {
  for (const Beam beam : {Beam::parallel, Beam::fan}) {
    Geometry fine = parallel_geometry(101, 151, angles_from_degrees(0, 60, 121));
    fine.beam = beam;
    fine.source_origin = 300;
    fine.source_detector = 400;
    fine.center += 3.3;
    const testing::PhantomScan smooth(make_phantom("smooth"), fine, 0);
    const ScaledScan coarse = coarsen(scale_scan(smooth.scan, 1, {}, {}));
    const Array<float> object = coarsen(smooth.truth);
    EXPECT_EQ(coarse.geometry.views(), 61);
    Array<float> projected(coarse.sinogram.shape());
    make_projector<float>(coarse.geometry)->apply(object, projected);
    EXPECT_LT(compare_images(projected, coarse.sinogram).relative_error, 0.01);
    EXPECT_LT(smooth.error_of(refine(object, fine.image_shape())), 0.03);
  }
}

TEST(CoarseGrids, AverageBoundsThatDifferByPixel) {
  PixelBounds bounds({2, 3, 4}, {0, 9});
  bounds.edit(false, [](Index, Index row, Index col, float& lower, float&) {
    lower = static_cast<float>(row + col);
  });
  Array<float> image({2, 2, 2});
  bounds.coarser().project(image);
  EXPECT_EQ(std::vector(image.begin(), image.end()),
            (std::vector<float>{1, 3, 2.5, 4.5, 1, 3, 2.5, 4.5}));
}

TEST(Schedule, IsFittedToAnyNumberOfIterationsAndAlwaysEndsAtFullSize) {
  const Schedule usual = refining_legs({}, 2, 100);
  for (const int iterations : {1, 2, 3, 7, 1000, std::numeric_limits<int>::max()}) {
    const Schedule fitted = fitted_to(usual, iterations);
    EXPECT_EQ(total_iterations(fitted), iterations);
    EXPECT_EQ(fitted.back().level, 0);
    for (const Leg& leg : fitted) EXPECT_GT(leg.course.iterations, 0);
  }
}

TEST(ReleasedState, GivesItsImageAtFullSizeFromAnyGridAndEitherSolver) {
  for (const char* field : {"image", "point"}) {
    SolverState state;
    Array<float> quarter({2, 3, 4}, 0.5F);
    StateArchive::saving_to(state).array(field, quarter);
    EXPECT_EQ(released_image(state, {2, 11, 13}), Array<float>({2, 11, 13}, 0.5F));
    EXPECT_THROW(released_image(state, {2, 4, 5}), InputError);
  }
  EXPECT_THROW(released_image({}, {1, 8, 8}), InputError);
}

}  // namespace
}  // namespace ctrecon
