#include "ctrecon/app/command_line.hpp"
#include "ctrecon/app/threads.hpp"

int main(int argc, char** argv) {
  ctrecon::limit_thread_spinning(argv);
  return ctrecon::run_command_line(argc, argv);
}
