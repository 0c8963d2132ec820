#pragma once

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// The bytes that this process could have if nothing else ran: the least that the machine, its
/// control group and its resource limits allow.
Index total_memory();

/// Of those, what it may still allocate.
Index available_memory();

}  // namespace ctrecon
