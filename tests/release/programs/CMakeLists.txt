cmake_minimum_required(VERSION 3.20)
project(released_programs LANGUAGES CXX)

find_package(ctrecon 0.1 REQUIRED)
foreach(program own_problem scan_in_steps)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE ctrecon::ctrecon)
  target_compile_options(${program} PRIVATE -Wall -Wextra -Werror)
endforeach()
