# Libraries that several folders use. A folder finds its own with the same two macros.

# find_package, with a failure that names the Debian package to install.
macro(ctrecon_require package debian_package)
  find_package(${package} QUIET ${ARGN})
  if(NOT ${package}_FOUND)
    message(FATAL_ERROR "${package} was not found. On Debian: apt install ${debian_package}")
  endif()
endmacro()

# The same for libraries that ship only a pkg-config file; defines PkgConfig::<module>.
macro(ctrecon_require_module module debian_package)
  pkg_check_modules(${module} QUIET IMPORTED_TARGET GLOBAL ${module})
  if(NOT ${module}_FOUND)
    message(FATAL_ERROR "${module} was not found. On Debian: apt install ${debian_package}")
  endif()
endmacro()

ctrecon_require(PkgConfig pkg-config)
ctrecon_require(OpenMP g++ COMPONENTS CXX)
ctrecon_require(Eigen3 libeigen3-dev 3.4 NO_MODULE)
ctrecon_require(fmt libfmt-dev)
ctrecon_require(nlohmann_json nlohmann-json3-dev)
ctrecon_require_module(fftw3 libfftw3-dev)
ctrecon_require_module(fftw3f libfftw3-dev)
