ctrecon_require(CLI11 libcli11-dev)

ctrecon_add_library(ctrecon_app EXCLUDE "/app/(main\\.cpp|man/|mpi/|python/)")
target_link_libraries(ctrecon_app PUBLIC ctrecon_io ctrecon_phantoms PRIVATE CLI11::CLI11)
target_compile_definitions(ctrecon_app PRIVATE CTRECON_VERSION="${PROJECT_VERSION}")
# Nothing here is a hot loop, and the option tables take long to optimise.
target_compile_options(ctrecon_app PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)

add_executable(ctrecon main.cpp)
target_link_libraries(ctrecon PRIVATE ctrecon_app)
ctrecon_install_program(ctrecon)

add_subdirectory(man)
add_subdirectory(mpi)
if(CTRECON_BUILD_PYTHON)
  add_subdirectory(python)
endif()
