# Compiler settings and the one way to declare a folder's library.

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# With paths made relative, pip's copy of the sources and other checkouts share one cache.
find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE_PROGRAM})
endif()

# The two math flags let loops with sqrt and min vectorise; neither changes a result.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fno-trapping-math)
if(CTRECON_WARNINGS_AS_ERRORS)
  add_compile_options(-Werror)
endif()
if(CTRECON_SANITIZE)
  add_compile_options(-fsanitize=${CTRECON_SANITIZE} -fno-sanitize-recover=all)
  # These checks of every pointer double the time, and AddressSanitizer catches their faults too.
  add_compile_options(-fno-sanitize=null,pointer-overflow,object-size,vptr)
  add_link_options(-fsanitize=${CTRECON_SANITIZE})
endif()

# All that is installed, and no tests.
add_custom_target(programs)

function(ctrecon_install_program target)
  add_dependencies(programs ${target})
  install(TARGETS ${target})
endfunction()

# Makes the current folder's headers reachable as "ctrecon/<folder>/...", as they are once
# installed, and only from targets that link `target`.
function(ctrecon_export_headers target)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  set(root ${PROJECT_BINARY_DIR}/include/${target})
  cmake_path(GET folder PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/ctrecon/${parent})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/ctrecon/${folder} SYMBOLIC)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${root}>)
endfunction()

# A static library of every source below the current folder, less those matching EXCLUDE.
function(ctrecon_add_library target)
  cmake_parse_arguments(arg "" "EXCLUDE" "" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  if(arg_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX "${arg_EXCLUDE}")
  endif()
  add_library(${target} STATIC ${sources})
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_link_libraries(${target} PRIVATE fmt::fmt OpenMP::OpenMP_CXX)
  ctrecon_export_headers(${target})
endfunction()
