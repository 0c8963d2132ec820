ctrecon_add_library(ctrecon_fractional)
target_link_libraries(ctrecon_fractional PUBLIC ctrecon_operators Eigen3::Eigen
                      PRIVATE PkgConfig::fftw3 PkgConfig::fftw3f)
