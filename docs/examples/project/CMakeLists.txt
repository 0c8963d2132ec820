cmake_minimum_required(VERSION 3.20)
project(limited_angle LANGUAGES CXX)

find_package(ctrecon 0.1 REQUIRED)
add_executable(limited_angle limited_angle.cpp)
target_link_libraries(limited_angle PRIVATE ctrecon::ctrecon)
