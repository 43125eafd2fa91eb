#pragma once

#include <cstddef>

#include "backend/engine.hpp"
#include "cpu/matrices.hpp"
#include "cpu/series.hpp"
#include "system/simd.hpp"

namespace interpixel::detail {

// Batch items pass through the products this many at a time: two register tiles.
inline constexpr std::size_t kTileItems = 12;

// One thread's task: some batch items at one xi, through every scale.
template <class T, bool Adjoint>
struct Sweep {
  const Plan* plan;
  const MatrixForm<T, Adjoint>* matrices;
  const Series* series;  // null unless it suits the call
  Isa isa;
  Request<T> request;
  std::size_t xi;
  std::size_t first_item;
  std::size_t items;
};

// `scratch` has Workbench::scratch_size entries, zeroed before its first use.
template <class T>
void run_sweep(const Sweep<T, false>& sweep, T* scratch);
template <class T>
void run_sweep(const Sweep<T, true>& sweep, T* scratch);

}  // namespace interpixel::detail
