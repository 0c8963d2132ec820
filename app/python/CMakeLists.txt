ctrecon_require(Python python3-dev 3.11 COMPONENTS Interpreter Development.Module)
# The pybind11 that pip gave this Python comes before the system's.
execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir OUTPUT_VARIABLE pybind11_hint
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
ctrecon_require(pybind11 pybind11-dev CONFIG HINTS ${pybind11_hint})

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(ctrecon_python NO_EXTRAS ${sources})
target_link_libraries(ctrecon_python PRIVATE ctrecon_app OpenMP::OpenMP_CXX)
target_compile_options(ctrecon_python PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
# Our symbols stay apart from those of other modules in the same process.
target_link_options(ctrecon_python PRIVATE LINKER:--exclude-libs,ALL)

# With links to the Python sources beside it, the module imports from <build>/python.
set(package ${PROJECT_BINARY_DIR}/python/ctrecon)
set_target_properties(ctrecon_python PROPERTIES OUTPUT_NAME _core UNITY_BUILD ON
                                                LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB scripts CONFIGURE_DEPENDS ctrecon/*.py)
foreach(script ${scripts})
  cmake_path(GET script FILENAME name)
  file(CREATE_LINK ${script} ${package}/${name} SYMBOLIC)
endforeach()

install(TARGETS ctrecon_python DESTINATION ctrecon COMPONENT python EXCLUDE_FROM_ALL)
