ctrecon_require(GTest libgmock-dev CONFIG)
ctrecon_require(rapidcheck librapidcheck-dev)
include(GoogleTest)

# One test program for each folder, linked with that folder's library.
function(ctrecon_add_tests name folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(${name}_tests ${sources})
  target_include_directories(${name}_tests PRIVATE ${PROJECT_SOURCE_DIR})
  # The time goes into the libraries, so optimising the tests would only slow the build.
  target_compile_options(${name}_tests PRIVATE -O0)
  target_link_libraries(${name}_tests PRIVATE ctrecon_${name} GTest::gmock_main rapidcheck fmt::fmt
                        nlohmann_json::nlohmann_json OpenMP::OpenMP_CXX)
  gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST PROPERTIES LABELS ${name})
endfunction()

ctrecon_add_tests(operators operators)
ctrecon_add_tests(fractional core/fractional)
ctrecon_add_tests(ct core/ct)
ctrecon_add_tests(phantoms phantoms)
ctrecon_add_tests(io io)
ctrecon_add_tests(app app)
target_link_libraries(io_tests PRIVATE ctrecon_app)
if(TARGET ct_tests)
  target_link_libraries(ct_tests PRIVATE ctrecon_phantoms)
endif()

# The manual's example checks its own answer.
add_executable(sparse_recovery ${PROJECT_SOURCE_DIR}/docs/examples/sparse_recovery.cpp)
target_link_libraries(sparse_recovery PRIVATE ctrecon_fractional)
add_test(NAME SparseRecoveryExampleFindsTheSpikes COMMAND sparse_recovery)

# python/test_installation.py builds this as a project of its own. Here the linters see it.
add_executable(limited_angle EXCLUDE_FROM_ALL
               ${PROJECT_SOURCE_DIR}/docs/examples/project/limited_angle.cpp)
target_link_libraries(limited_angle PRIVATE ctrecon_io)
