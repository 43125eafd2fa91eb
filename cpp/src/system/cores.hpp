#pragma once

#include <thread>

namespace interpixel::detail {

// The cores that this process may use, within its container's limit.
int usable_cores();

// With OMP_PROC_BIND set, an OpenMP runtime such as PyTorch's binds the main thread to one core,
// and a new thread inherits that. This gives the new thread all of OpenMP's places. Where nothing
// is bound, it does nothing.
void undo_openmp_binding(std::thread& thread);

}  // namespace interpixel::detail
