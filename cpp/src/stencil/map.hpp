#pragma once

#include <utility>

#include "backend/linear_map.hpp"
#include "stencil/table.hpp"

namespace interpixel::detail {

class StencilMap final : public LinearMap {
 public:
  explicit StencilMap(StencilTable weights) : table(std::move(weights)) {}

  [[nodiscard]] Signature signature(std::size_t /*n_flavor*/) const override {
    return {{table.n_xi, table.n_in}, {table.n_xi, table.n_out}, "the input", false};
  }
  void apply(const AnyRequest& request) const override;
  void enqueue(const AnyRequest& request, int ordinal, gpu::Stream stream) const override;

  StencilTable table;
};

}  // namespace interpixel::detail
