cmake_minimum_required(VERSION 3.25)
# C is enabled because the ITK and HDF5 packages need it.
project(ctrecon VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "CT reconstruction for scans that miss a wedge of angles")

option(CTRECON_BUILD_PYTHON "Build the Python module" OFF)
option(CTRECON_BUILD_TESTS "Build the tests" ON)
option(CTRECON_BUILD_FUZZERS "Build the libFuzzer programs; needs Clang" OFF)
option(CTRECON_WARNINGS_AS_ERRORS "Stop at compiler warnings" OFF)
set(CTRECON_SANITIZE "" CACHE STRING "Sanitizers to build with, for example address,undefined")

include(GNUInstallDirs)
include(cmake/Targets.cmake)
include(cmake/Dependencies.cmake)

# Each folder may use only those before it.
add_subdirectory(operators)
add_subdirectory(core/fractional)
add_subdirectory(core/ct)
add_subdirectory(phantoms)
add_subdirectory(io)
add_subdirectory(app)

include(cmake/Install.cmake)

add_subdirectory(tests/benchmarks)
if(CTRECON_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(CTRECON_BUILD_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()
