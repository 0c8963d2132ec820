#include "ctrecon/core/fractional/solver_state.hpp"

#include <algorithm>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {

StateArchive StateArchive::saving_to(SolverState& state) {
  return {false, [&state](const std::string& name, std::span<std::byte> bytes) {
            state[name].assign(bytes.begin(), bytes.end());
          }};
}

StateArchive StateArchive::restoring_from(const SolverState& state) {
  return {true, [&state](const std::string& name, std::span<std::byte> bytes) {
            const auto field = state.find(name);
            if (field == state.end() || field->second.size() != bytes.size()) refuse_field(name);
            std::ranges::copy(field->second, bytes.begin());
          }};
}

void StateArchive::refuse_field(const std::string& name) {
  throw InputError("the saved solver state has no fitting field '" + name +
                   "': it comes from another problem, so start afresh");
}

}  // namespace ctrecon
