#pragma once

#include <cstddef>

#include "cpu/staircase.hpp"
#include "grid/mesh.hpp"
#include "grid/panels.hpp"
#include "solver/job.hpp"
#include "system/memory.hpp"
#include "system/simd.hpp"
#include "system/threads.hpp"

namespace interpixel::detail {

// The numbers of active flavours that evolution passes through.
struct FlavorRange {
  int fewest;
  int most;
};

// The generators of one xi for each nf, finished, as a ColumnAlgebra takes them. Transposed ones
// have the form of MatrixForm<double, true>, in which nodes descend. One object can serve one xi
// after another, and keeps its memory.
class Generators {
 public:
  Generators(Kind kind, const Scheme& scheme, Isa isa) : kind_(kind), scheme_(scheme), isa_(isa) {}

  void assemble(const Mesh& mesh, const Quadrature& rule, FlavorRange flavors, Monitor& monitor,
                Buffer<double>& scratch);

  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] const Scheme& scheme() const { return scheme_; }
  [[nodiscard]] Isa isa() const { return isa_; }
  [[nodiscard]] const Staircase& layout() const { return layout_; }
  [[nodiscard]] double* of(int nf) const {
    return storage_.data() + ((nf - fewest_nf_) * scheme_.leg_generators() * layout_.set_size());
  }

 private:
  Kind kind_;
  Scheme scheme_;
  Isa isa_;
  int fewest_nf_ = 0;
  Staircase layout_{{}, sizeof(double)};
  Buffer<double> storage_;
};

}  // namespace interpixel::detail
