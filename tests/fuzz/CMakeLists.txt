# Only the parsers are compiled, so that the rest of the program need not be instrumented.
set(sources
    atomic_file binary_file limits text_file formats/array_names formats/element_type
    formats/extent_checks formats/length_unit formats/mrc formats/npy formats/series_names
    formats/stored_array scan/scan_record text/mdoc text/number_table text/number_text
    text/table_lines)
list(TRANSFORM sources REPLACE ".+" "${PROJECT_SOURCE_DIR}/io/\\0.cpp")
add_library(fuzzed_parsers OBJECT fuzz_parsers.cpp ${sources} ${PROJECT_SOURCE_DIR}/operators/array.cpp)
set_target_properties(fuzzed_parsers PROPERTIES UNITY_BUILD ON)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzzed_parsers PRIVATE ${sanitizers} -O1 -gline-tables-only)
target_compile_definitions(fuzzed_parsers PRIVATE _GLIBCXX_ASSERTIONS)
target_include_directories(fuzzed_parsers PRIVATE ${PROJECT_SOURCE_DIR}
                           $<TARGET_PROPERTY:ctrecon_io,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(fuzzed_parsers PRIVATE fmt::fmt nlohmann_json::nlohmann_json)

add_custom_target(fuzzers)
foreach(parser extents mdoc mrc names npy record text)
  add_executable(fuzz_${parser} $<TARGET_OBJECTS:fuzzed_parsers>)
  target_link_libraries(fuzz_${parser} PRIVATE fmt::fmt z)
  target_link_options(fuzz_${parser} PRIVATE ${sanitizers})
  add_dependencies(fuzzers fuzz_${parser})
endforeach()
