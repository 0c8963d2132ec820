// Preloaded into a program, this times what its first thread does outside all parallel regions.
// At exit it writes serial_clock.json into the working folder.
//
// Regions that OpenMP opens in another way than GOMP_parallel count as serial.

#include <dlfcn.h>

#include <cstdio>
#include <ctime>

namespace {

double seconds_on(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

// A team's other threads are in no region of their own, so only the first thread's are read.
thread_local double seconds_in_regions = 0;
thread_local int depth = 0;
thread_local int regions = 0;

[[gnu::destructor]] void report() {
  std::FILE* const file = std::fopen("serial_clock.json", "w");
  if (file == nullptr) return;
  std::fprintf(file, R"({"serial": %f, "all": %f, "regions": %d})",
               seconds_on(CLOCK_THREAD_CPUTIME_ID) - seconds_in_regions,
               seconds_on(CLOCK_PROCESS_CPUTIME_ID), regions);
  std::fclose(file);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): the name is libgomp's.
extern "C" void GOMP_parallel(void (*body)(void*), void* data, unsigned threads, unsigned flags) {
  static const auto open_region =
      reinterpret_cast<decltype(&GOMP_parallel)>(dlsym(RTLD_NEXT, "GOMP_parallel"));
  const double start = ++depth == 1 ? seconds_on(CLOCK_THREAD_CPUTIME_ID) : 0;
  open_region(body, data, threads, flags);
  if (--depth > 0) return;
  seconds_in_regions += seconds_on(CLOCK_THREAD_CPUTIME_ID) - start;
  ++regions;
}
