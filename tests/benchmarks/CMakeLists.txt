# run.py builds these when it needs them.
add_executable(projector_bench EXCLUDE_FROM_ALL projector_bench.cpp)
target_link_libraries(projector_bench PRIVATE ctrecon_operators nlohmann_json::nlohmann_json
                      OpenMP::OpenMP_CXX)

add_library(serial_clock MODULE EXCLUDE_FROM_ALL serial_clock.cpp)
target_link_libraries(serial_clock PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(serial_clock PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
