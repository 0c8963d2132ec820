#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

namespace ctrecon {

/// Named fields as bytes: what a checkpoint stores of a running solver.
using SolverState = std::map<std::string, std::vector<std::byte>>;

/// Copies fields into a SolverState or back out of it, so that a solver lists them only once.
class StateArchive {
 public:
  static StateArchive saving_to(SolverState& state) { return {&state, nullptr}; }
  static StateArchive restoring_from(const SolverState& state) { return {nullptr, &state}; }

  bool restoring() const { return source_ != nullptr; }

  /// A contiguous array. Restoring throws InputError if it is missing or has another size.
  template <class Values>
  void array(const std::string& name, Values& values) {
    exchange(name, std::as_writable_bytes(std::span(values.data(), values.size())));
  }

  template <class T>
  void value(const std::string& name, T& field) {
    static_assert(std::is_trivially_copyable_v<T>);
    exchange(name, std::as_writable_bytes(std::span(&field, 1)));
  }

 private:
  StateArchive(SolverState* target, const SolverState* source) : target_(target), source_(source) {}
  void exchange(const std::string& name, std::span<std::byte> bytes);

  SolverState* target_;
  const SolverState* source_;
};

}  // namespace ctrecon
