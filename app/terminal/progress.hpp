#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace ctrecon {

/// Shows how far a long job is: a bar with the time left on a terminal, and a line every half
/// minute in a log. While one exists, Ctrl-C and SIGTERM ask the job to stop instead of ending the
/// process; a second signal, a second or more later, ends it at once. Only one may exist at a time.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// `fraction` is of the whole job. Returns false once the job has been asked to stop.
  bool update(std::string_view stage, double fraction);

  /// Calls `tell` once, with the whole job's seconds, when the pace from now on has shown that the
  /// job is a long one.
  void forecast(std::function<void(double)> tell) { tell_ = std::move(tell); }

 private:
  using Clock = std::chrono::steady_clock;

  struct Sample {
    Clock::time_point time;
    double fraction;
  };

  std::string time_left(const Sample& now);
  void watch_pace(const Sample& now);

  Clock::time_point started_ = Clock::now();
  Clock::time_point shown_ = started_;
  std::deque<Sample> recent_;
  std::function<void(double)> tell_;
  std::vector<Sample> first_steps_;  // Since `forecast`.
};

/// For example "0.42 s", "3 min 05 s" or "2 h 10 min".
std::string duration_text(double seconds);

}  // namespace ctrecon
