#include "ctrecon/app/command_line.hpp"

int main(int argc, char** argv) { return ctrecon::run_command_line(argc, argv); }
