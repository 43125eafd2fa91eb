#include "cpu/algebra.hpp"

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <vector>

#include "assembly/row.hpp"
#include "kernels/theory.hpp"
#include "solver/propagator.hpp"
#include "system/memory.hpp"

namespace interpixel::detail {
namespace {

// A few rows of a kernel's two generators, [column][set][block][row]. Adding straight to the
// matrices would touch a cache line for each entry, and those lines evict each other.
class Strip {
 public:
  static constexpr std::size_t kRows = kCacheLine / sizeof(double);

  explicit Strip(const Staircase& layout)
      : layout_(&layout), entries_(layout.n() * kSets * kBlocks * kRows) {}

  template <class Target, class Kernel>
  void add_row(const Kernel& kernel, const MeshView& mesh, const Quadrature& rule, int row) {
    double* entries = entries_.data() + (row % kRows);
    auto add = [entries](int set, Block block, int column, double value) {
      entries[place(column, set, block)] += value;
    };
    assemble_generator_row<Target::kBytes / sizeof(double)>(kernel, mesh, rule, row, add);
  }

  // Moves the rows from `first_row` on into two sets, and starts again from zero.
  void move_to(std::size_t first_row, double* sets) {
    for (std::size_t column = 0; column < layout_->n(); ++column) {
      if (first_row >= static_cast<std::size_t>(layout_->heights()[column])) continue;
      for (std::size_t part = 0; part < kSets * kBlocks; ++part) {
        double* entries = &entries_[place(column, 0, part)];
        double* target = sets + (part * layout_->block_size()) + layout_->column(0, column);
        for (std::size_t row = 0; row < kRows; ++row) target[first_row + row] = entries[row];
        std::fill_n(entries, kRows, 0.0);
      }
    }
  }

 private:
  static constexpr std::size_t kSets = 2;

  static std::size_t place(std::size_t column, std::size_t set, std::size_t block) {
    return ((((column * kSets) + set) * kBlocks) + block) * kRows;
  }

  const Staircase* layout_;
  std::vector<double> entries_;
};

// A function that is not inlined keeps the portable instructions, which have no fused
// multiply-adds, while the sums around it use the widest.
template <class Kernel>
struct Unfused : Kernel {
  [[nodiscard, gnu::noinline]] Integrand<Kernel::kTerms> integrand(const Point& point) const {
    return Kernel::integrand(point);
  }
};

}  // namespace

void assemble_generators(Kind kind, Order order, const Mesh& mesh, const Quadrature& rule,
                         const Staircase& layout, Isa isa, Monitor& monitor, double* sets) {
  std::fill_n(sets, layout.set_size(), 0.0);
  for (int block = 0; block < kBlocks; ++block) {
    for (int row = 0; is_diagonal_block(block) && row < mesh.size(); ++row) {
      sets[layout.column(block, row) + row] = 1.0;
    }
  }
  const MeshView view = mesh.view();
  constexpr int kRows = Strip::kRows;
  Strip strip(layout);
  for_each_kernel(kind, order, [&]<class Kernel>(const Kernel& plain) {
    const std::conditional_t<Kernel::kCancels, Unfused<Kernel>, Kernel> kernel{plain};
    for (int first = 0; first < mesh.size(); first += kRows) {
      monitor.checkpoint();
      dispatch(isa, [&]<class Target>(Target /*target*/) {
        for (int row = first; row < std::min(first + kRows, mesh.size()); ++row) {
          strip.add_row<Target>(kernel, view, rule, row);
        }
        strip.move_to(first, sets + (first_generator(Kernel::kOrder) * layout.set_size()));
      });
    }
  });
}

}  // namespace interpixel::detail
