#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "kernels/kernel.hpp"
#include "portable.hpp"
#include "runtime.hpp"
#include "solver/algebra.hpp"
#include "system/threads.hpp"

namespace interpixel::detail::cuda {

// A set on the device is three dense column-major matrices, so that cuBLAS takes each in one
// piece: minus, plus, and the singlet [[ps, qg], [gq, gg]]. Blocks are padded with zeros.
struct SetLayout {
  std::size_t n;       // nodes with x >= 0
  std::size_t length;  // rows and columns of a block

  // Batched products may assume that a column starts on 16 bytes, in float32 too.
  static SetLayout for_grid(std::size_t nx) {
    const std::size_t n = (nx + 1) / 2;
    return {n, (n + 3) / 4 * 4};
  }

  [[nodiscard]] INTERPIXEL_HD std::size_t block_size() const { return length * length; }
  [[nodiscard]] INTERPIXEL_HD std::size_t size() const { return kBlocks * block_size(); }

  // The place of an entry. That of the first entry of ps is also the start of the singlet.
  [[nodiscard]] INTERPIXEL_HD std::size_t at(int block, std::size_t row = 0,
                                             std::size_t column = 0) const {
    if (block == kMinus) return (column * length) + row;
    if (block == kPlus) return block_size() + (column * length) + row;
    if (block == kGq || block == kGg) row += length;
    if (block == kQg || block == kGg) column += length;
    return (2 * block_size()) + (column * 2 * length) + row;
  }
};

// The three matrices of a set, in the order in which batches list them.
inline constexpr std::size_t kSetMatrices = 3;

INTERPIXEL_HD constexpr Block first_block(std::size_t matrix) {
  return matrix == 0 ? kMinus : (matrix == 1 ? kPlus : kPs);
}

void check_blas(int status, std::string_view call);

// out = scale * left * right + out_scale * out, for `count` sets on the left. The three tables of
// pointers are on the device, each [kSetMatrices][count]. All columns lie back to back.
template <class T>
struct SetProducts {
  const T* const* left;
  const T* const* right;
  T* const* out;
  std::size_t count;
  std::size_t quark_columns;    // that minus and plus each act on
  std::size_t singlet_columns;  // of twice the length
  bool transposes_left = false;
  T scale = 1;
  T out_scale = 0;
};

template <class T>
void multiply_sets(const Queue& queue, const SetLayout& layout, const SetProducts<T>& products);

// The propagator's operations on the device. Each call is one batch, and only `norms` waits.
class CudaAlgebra final : public SetAlgebra {
 public:
  CudaAlgebra(const Queue& queue, SetLayout layout, Monitor& monitor)
      : queue_(&queue), layout_(layout), monitor_(&monitor) {}

  [[nodiscard]] std::size_t set_size() const override { return layout_.size(); }
  void multiply(std::span<const Product> products) override;
  void mix(std::span<const Mixture> mixtures) override;
  std::vector<double> norms(std::span<const double* const> sets) override;
  void finish(std::span<const Results> results) override;

 private:
  void multiply_alike(std::span<const Product> products);

  const Queue* queue_;
  SetLayout layout_;
  Monitor* monitor_;
};

}  // namespace interpixel::detail::cuda
