#pragma once

#include <initializer_list>

#include "cpu/multiply.hpp"
#include "cpu/staircase.hpp"
#include "grid/mesh.hpp"
#include "grid/panels.hpp"
#include "interpixel/options.hpp"
#include "solver/algebra.hpp"
#include "system/simd.hpp"
#include "system/threads.hpp"

namespace interpixel::detail {

// Not finite if an entry is not.
double largest_magnitude(Isa isa, std::span<const double> values);

// For consecutive arrays of `size` doubles, a whole number of cache lines.
void mix_arrays(Isa isa, std::span<const Mixture> mixtures, std::size_t size);

// The propagator's operations on the sets of one xi, in staircase storage, on the calling thread.
class CpuAlgebra final : public SetAlgebra {
 public:
  CpuAlgebra(const Staircase& layout, Isa isa, Monitor& monitor)
      : layout_(&layout), isa_(isa), monitor_(&monitor) {}

  [[nodiscard]] std::size_t set_size() const override { return layout_->set_size(); }
  void multiply(std::span<const Product> products) override;
  void mix(std::span<const Mixture> mixtures) override { mix_arrays(isa_, mixtures, set_size()); }
  std::vector<double> norms(std::span<const double* const> sets) override;
  void finish(std::span<const Results> results) override;

 private:
  struct Factors {
    Block left;
    Block right;
  };

  // One block of a product, which is the sum of one or two products of blocks.
  void multiply_blocks(const Product& product, Block out, std::initializer_list<Factors> terms);

  const Staircase* layout_;
  Isa isa_;
  Monitor* monitor_;
  Lookahead ahead_;  // of the result, which is rarely in the cache
};

// Fills the count_generators(order) sets that the solvers start from.
void assemble_generators(Kind kind, Order order, const Mesh& mesh, const Quadrature& rule,
                         const Staircase& layout, Isa isa, Monitor& monitor, double* sets);

}  // namespace interpixel::detail
