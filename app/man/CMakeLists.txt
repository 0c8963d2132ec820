add_executable(write_man_page main.cpp)
target_link_libraries(write_man_page PRIVATE ctrecon_app)
set_target_properties(write_man_page PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

add_custom_command(OUTPUT ctrecon.1 COMMAND write_man_page ctrecon.1 DEPENDS write_man_page)
add_custom_target(man_page ALL DEPENDS ctrecon.1)
add_dependencies(programs man_page)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ctrecon.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
