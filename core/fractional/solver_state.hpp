#pragma once

#include <cstddef>
#include <functional>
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
  /// Gets each field's name and bytes, to store them or to fill them.
  using Exchange = std::function<void(const std::string&, std::span<std::byte>)>;

  /// For a store of your own, such as a file, which spares the copy in memory.
  StateArchive(bool restoring, Exchange exchange)
      : restoring_(restoring), exchange_(std::move(exchange)) {}

  static StateArchive saving_to(SolverState& state);
  static StateArchive restoring_from(const SolverState& state);

  /// Throws the InputError for a field that a store lacks, or has in another size.
  [[noreturn]] static void refuse_field(const std::string& name);

  bool restoring() const { return restoring_; }

  /// A contiguous array. Restoring throws InputError if it is missing or has another size.
  template <class Values>
  void array(const std::string& name, Values& values) {
    exchange_(name, std::as_writable_bytes(std::span(values.data(), values.size())));
  }

  template <class T>
  void value(const std::string& name, T& field) {
    static_assert(std::is_trivially_copyable_v<T>);
    exchange_(name, std::as_writable_bytes(std::span(&field, 1)));
  }

 private:
  bool restoring_;
  Exchange exchange_;
};

/// Passes all fields of one state through an archive.
using StateFields = std::function<void(StateArchive&)>;

}  // namespace ctrecon
