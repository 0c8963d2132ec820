ctrecon_add_library(ctrecon_operators)
target_link_libraries(ctrecon_operators PRIVATE Eigen3::Eigen PkgConfig::fftw3 PkgConfig::fftw3f)
