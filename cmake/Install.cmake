# The installed library, its headers and CMake package, and the Debian package.

include(CMakePackageConfigHelpers)

# The headers that we keep stable. They include no others of ours.
set(public_headers
    operators/array
    operators/error
    operators/geometry
    operators/gradient
    operators/linear_operator
    operators/projector
    operators/simd
    core/fractional/callable_operator
    core/fractional/conceptual
    core/fractional/denominators
    core/fractional/double_loop
    core/fractional/driver
    core/fractional/fsps
    core/fractional/function
    core/fractional/matrix_operators
    core/fractional/max_norm
    core/fractional/operator_norm
    core/fractional/primal_dual
    core/fractional/problem
    core/fractional/sets
    core/fractional/smooth_functions
    core/fractional/solver_state
    core/fractional/sparsity_norms
    core/fractional/terms
    core/ct/fbp
    core/ct/method_options
    core/ct/metrics
    core/ct/placement
    core/ct/preparation
    core/ct/preparation_options
    core/ct/prepare/options
    core/ct/prepare/prepare
    core/ct/prepared_scan
    core/ct/reconstruct
    core/ct/scan
    core/ct/solve
    phantoms/catalogue
    phantoms/noise
    phantoms/phantom
    phantoms/simulation
    phantoms/troubles
    io/image_file
    io/preview
    io/scan_file
    io/transform_file)
foreach(header ${public_headers})
  cmake_path(GET header PARENT_PATH folder)
  install(FILES ${header}.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ctrecon/${folder})
endforeach()

# One shared library, so that its users need none of the development packages that we do.
set(parts ctrecon_operators ctrecon_fractional ctrecon_ct ctrecon_phantoms ctrecon_io)
list(TRANSFORM parts REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)
add_library(ctrecon_library SHARED ${objects})
target_link_libraries(ctrecon_library PRIVATE ${parts})
target_compile_features(ctrecon_library INTERFACE cxx_std_20)
set_target_properties(
  ctrecon_library PROPERTIES OUTPUT_NAME ctrecon EXPORT_NAME ctrecon VERSION ${PROJECT_VERSION}
                             SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(TARGETS ctrecon_library EXPORT ctrecon INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
add_dependencies(programs ctrecon_library)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ctrecon)
install(EXPORT ctrecon NAMESPACE ctrecon:: FILE ctreconTargets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(ctreconConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/ctreconConfig.cmake ${PROJECT_BINARY_DIR}/ctreconConfigVersion.cmake
        DESTINATION ${package_folder})

install(FILES README.md CHANGELOG.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The ctrecon developers")
set(CPACK_PACKAGE_DESCRIPTION
    "Reconstructs slices and volumes from parallel, fan and cone-beam scans on the
CPU, and chooses its settings from the scan. Includes the C++ library.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "bitshuffle, hdf5-filter-plugin, hdf5-filter-plugin-blosc-serial, hdf5-plugin-lzf")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libeigen3-dev, openmpi-bin")
include(CPack)
