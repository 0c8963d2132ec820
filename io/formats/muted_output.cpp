#include "ctrecon/io/formats/muted_output.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <mutex>

namespace ctrecon {
namespace {

struct Muting {
  std::mutex mutex;
  int holders = 0;
  std::array<int, 2> saved{};
};

Muting& muting() {
  static Muting state;
  return state;
}

void redirect_output(const std::array<int, 2>& targets) {
  std::fflush(stdout);
  ::dup2(targets[0], STDOUT_FILENO);
  ::dup2(targets[1], STDERR_FILENO);
  for (const int descriptor : targets) ::close(descriptor);
}

}  // namespace

MutedOutput::MutedOutput() {
  const std::scoped_lock lock(muting().mutex);
  if (muting().holders++ > 0) return;
  muting().saved = {::dup(STDOUT_FILENO), ::dup(STDERR_FILENO)};
  const auto sink = [] { return ::open("/dev/null", O_WRONLY | O_CLOEXEC); };
  redirect_output({sink(), sink()});
}

MutedOutput::~MutedOutput() {
  const std::scoped_lock lock(muting().mutex);
  if (--muting().holders == 0) redirect_output(muting().saved);
}

}  // namespace ctrecon
