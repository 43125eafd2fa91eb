#include "rows/coarsening.hpp"

#include <algorithm>

#include "kernels/kernel.hpp"

namespace interpixel::detail {

Coarsening::Coarsening(Kind kind, const Mesh& fine, const Mesh& coarse) : kind_(kind) {
  for (const double x : fine.nodes) {
    const Element& element = *std::ranges::lower_bound(coarse.elements, x, {}, &Element::hi);
    Interpixels values{static_cast<std::size_t>(element.first),
                       static_cast<std::size_t>(element.width)};
    add_interpixels(coarse, element, 1, x, 1.0, values.even);
    add_interpixels(coarse, element, -1, x, 1.0, values.odd);
    at_nodes_.push_back(values);
  }
}

std::vector<double> Coarsening::operator()(std::span<const double> rows,
                                           const RowShape& shape) const {
  std::vector<double> result(shape.size());
  const double* weight = rows.data();
  for (std::size_t flavor = 0; flavor < shape.n_flavors; ++flavor) {
    for (std::size_t output = 0; output < shape.outputs.count(); ++output) {
      for (std::size_t side = 0; side < shape.outputs.sides(); ++side) {
        const bool is_even = (mixing_parity(kind_, flavor) > 0) == (side == kMixing);
        double* row = &result[shape.at(flavor, output, side)];
        for (const Interpixels& node : at_nodes_) {
          const auto& values = is_even ? node.even : node.odd;
          for (std::size_t j = 0; j < node.count; ++j) row[node.first + j] += *weight * values[j];
          ++weight;
        }
      }
    }
  }
  return result;
}

}  // namespace interpixel::detail
