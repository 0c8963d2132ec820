# run.py builds this when it needs it.
add_executable(projector_bench EXCLUDE_FROM_ALL projector_bench.cpp)
target_link_libraries(projector_bench PRIVATE ctrecon_operators nlohmann_json::nlohmann_json
                      OpenMP::OpenMP_CXX)
