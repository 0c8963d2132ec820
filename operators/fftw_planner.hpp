#pragma once

#include <mutex>

namespace ctrecon {

/// Hold this to make or destroy a plan: only the execution of a plan is thread-safe in FFTW.
inline std::mutex fftw_planner_mutex;

}  // namespace ctrecon
