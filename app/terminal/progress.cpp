#include "ctrecon/app/terminal/progress.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <csignal>
#include <cstdint>
#include <ctime>
#include <utility>

#include "ctrecon/app/terminal/console.hpp"

namespace ctrecon {
namespace {

constexpr std::array stop_signals{SIGINT, SIGTERM};
std::array<struct sigaction, stop_signals.size()> earlier_signal_actions;
std::atomic<std::int64_t> stop_requested_at = 0;  // Milliseconds; 0 until a signal comes.

// Launchers often deliver one signal twice, so only a later one counts as insisting.
void request_stop(int signal) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const std::int64_t now = 1 + time.tv_sec * 1000 + time.tv_nsec / 1'000'000;
  std::int64_t first = 0;
  if (stop_requested_at.compare_exchange_strong(first, now) || now - first < 1000) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

std::string bar_text(double fraction, int width) {
  const int cells = std::clamp(width - 56, 5, 30);
  const int filled = static_cast<int>(fraction * cells);
  return fmt::format("[{}{}]", std::string(filled, '#'), std::string(cells - filled, '.'));
}

}  // namespace

ProgressBar::ProgressBar() {
  stop_requested_at = 0;
  struct sigaction action{};
  action.sa_handler = request_stop;
  action.sa_flags = SA_RESTART;
  for (std::size_t i = 0; i < stop_signals.size(); ++i) {
    sigaction(stop_signals[i], &action, &earlier_signal_actions[i]);
  }
}

ProgressBar::~ProgressBar() {
  show_status_line({});
  for (std::size_t i = 0; i < stop_signals.size(); ++i) {
    sigaction(stop_signals[i], &earlier_signal_actions[i], nullptr);
  }
}

bool ProgressBar::update(std::string_view stage, double fraction) {
  using namespace std::chrono_literals;
  if (stop_requested_at != 0) return false;
  fraction = std::isnan(fraction) ? 0 : std::clamp(fraction, 0.0, 1.0);
  const Clock::time_point now = Clock::now();
  if (tell_) watch_pace({now, fraction});
  if (is_quiet() || now - shown_ < 100ms) return true;
  const int width = terminal_width();
  if (width == 0 && now - shown_ < 30s) return true;
  shown_ = now;
  const std::string text =
      fmt::format("{:3.0f}%{}  {}", std::floor(100 * fraction), time_left({now, fraction}), stage);
  if (width == 0) {
    print_note(text);
  } else {
    show_status_line(fmt::format("{} {}", bar_text(fraction, width), text).substr(0, width - 1));
  }
  return true;
}

// The first report is made before the work is set up, and the second may be a leap.
void ProgressBar::watch_pace(const Sample& now) {
  constexpr double watching_seconds = 2, long_job_seconds = 10;
  if (first_steps_.size() < 2) return first_steps_.push_back(now);
  const auto since = [&](Clock::time_point time) {
    return std::chrono::duration<double>(now.time - time).count();
  };
  const Sample& first = first_steps_.back();
  if (since(first.time) < watching_seconds || now.fraction <= first.fraction) return;
  const double all =
      since(started_) + since(first.time) * (1 - now.fraction) / (now.fraction - first.fraction);
  if (all >= long_job_seconds) std::exchange(tell_, {})(all);
}

// From the pace over the later half of the time so far, since a job may begin with a leap: past
// stages that it can skip, or to where it resumes.
std::string ProgressBar::time_left(const Sample& now) {
  const Clock::time_point halfway = started_ + (now.time - started_) / 2;
  while (recent_.size() > 1 && recent_[1].time <= halfway) recent_.pop_front();
  recent_.push_back(now);
  const double seconds = std::chrono::duration<double>(now.time - recent_.front().time).count();
  const double done = now.fraction - recent_.front().fraction;
  if (done <= 0 || seconds < 0.4) return {};
  return fmt::format("  {} left", duration_text(std::ceil(seconds * (1 - now.fraction) / done)));
}

std::string duration_text(double seconds) {
  if (seconds < 59.5) return fmt::format("{:.2g} s", seconds);
  const long whole = std::lround(seconds);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole % 3600 / 60);
}

}  // namespace ctrecon
