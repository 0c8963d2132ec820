#include "ctrecon/core/fractional/solver_state.hpp"

#include <algorithm>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {

void StateArchive::exchange(const std::string& name, std::span<std::byte> bytes) {
  if (target_ != nullptr) {
    (*target_)[name].assign(bytes.begin(), bytes.end());
    return;
  }
  const auto field = source_->find(name);
  if (field == source_->end() || field->second.size() != bytes.size()) {
    throw InputError("the saved solver state has no fitting field '" + name +
                     "': it comes from another problem, so start afresh");
  }
  std::copy(field->second.begin(), field->second.end(), bytes.begin());
}

}  // namespace ctrecon
