ctrecon_add_library(ctrecon_app EXCLUDE "/app/(main\\.cpp|mpi/|python/)")
target_link_libraries(ctrecon_app PUBLIC ctrecon_io ctrecon_phantoms
                      PRIVATE nlohmann_json::nlohmann_json)
