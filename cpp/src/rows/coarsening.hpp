#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "grid/mesh.hpp"
#include "processes/process.hpp"

namespace interpixel::detail {

// Turns rows on a fine mesh into rows on a coarser one of the same xi. They then act on a GPD as
// the fine ones do on its interpolant.
class Coarsening {
 public:
  Coarsening(Kind kind, const Mesh& fine, const Mesh& coarse);

  // `shape` is that of the result.
  [[nodiscard]] std::vector<double> operator()(std::span<const double> rows,
                                               const RowShape& shape) const;

 private:
  // The interpixels of the coarse nodes from `first` on, at one fine node.
  struct Interpixels {
    std::size_t first;
    std::size_t count;
    std::array<double, kMaxModes> even{};
    std::array<double, kMaxModes> odd{};
  };

  Kind kind_;
  std::vector<Interpixels> at_nodes_;
};

}  // namespace interpixel::detail
