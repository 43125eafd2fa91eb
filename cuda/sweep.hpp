#pragma once

#include <cstddef>

#include "backend/engine.hpp"
#include "itinerary.hpp"
#include "runtime.hpp"

namespace interpixel::detail::cuda {

// Queues evolve or its adjoint, on arrays on the device. It copies nothing to or from the host, and
// does not wait. The batch goes in pieces whose scratch fits `budget` bytes, if one item's does.
template <class T>
void sweep(const Queue& queue, const Plan& plan, const Itinerary& itinerary, const T* matrices,
           const Request<T>& request, std::size_t budget);

}  // namespace interpixel::detail::cuda
