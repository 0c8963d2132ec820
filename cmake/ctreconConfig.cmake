# What find_package(ctrecon) loads. Defines ctrecon::ctrecon.

include(${CMAKE_CURRENT_LIST_DIR}/ctreconTargets.cmake)

# Only core/fractional/matrix_operators.hpp needs Eigen.
find_package(Eigen3 3.4 QUIET NO_MODULE)
if(Eigen3_FOUND)
  target_link_libraries(ctrecon::ctrecon INTERFACE Eigen3::Eigen)
endif()
