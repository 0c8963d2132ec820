ctrecon_add_library(ctrecon_operators)
target_link_libraries(ctrecon_operators PRIVATE Eigen3::Eigen PkgConfig::fftw3 PkgConfig::fftw3f)

# Only these two files hold wider instructions, and they run only where the processor has them.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(projection/kernels_avx2.cpp PROPERTIES
                              COMPILE_OPTIONS "-mavx2;-mfma;-ffp-contract=fast")
  set_source_files_properties(projection/kernels_avx512.cpp PROPERTIES
                              COMPILE_OPTIONS "-mavx512f;-mfma;-ffp-contract=fast")
endif()
set_source_files_properties(projection/kernels_avx2.cpp projection/kernels_avx512.cpp PROPERTIES
                            SKIP_UNITY_BUILD_INCLUSION ON)

# Instrumenting the fully optimised kernels takes minutes and finds nothing more.
if(CTRECON_SANITIZE)
  target_compile_options(ctrecon_operators PRIVATE -O1)
endif()
