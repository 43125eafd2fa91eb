#pragma once

#include <cstddef>
#include <memory>

#include "backend/device.hpp"
#include "rows/basis_table.hpp"

namespace interpixel::detail {

// A model at the nodes -> (channels, n_points, parts). Each cell's rows are first contracted with
// the model, which leaves a small table in the cell's axes and t for its points to interpolate.
//
// With `n_terms` > 0 it is the map of a D-term or a pole term instead, from (n_flavor, n_terms,
// n_points). Sums are in double precision.
class BasisRows final : public LinearMap {
 public:
  BasisRows(std::shared_ptr<const BasisTable> table, std::shared_ptr<const DeviceMap> on_device,
            std::size_t n_terms = 0);

  [[nodiscard]] Signature signature(std::size_t n_flavor) const override;
  void apply(const AnyRequest& any) const override;
  void enqueue(const AnyRequest& any, int ordinal, gpu::Stream stream) const override;

  [[nodiscard]] const BasisTable& table() const { return *table_; }
  [[nodiscard]] std::shared_ptr<const BasisRows> for_terms(std::size_t n_terms) const;

 private:
  std::shared_ptr<const BasisTable> table_;
  std::shared_ptr<const DeviceMap> on_device_;
  std::size_t n_terms_;
};

}  // namespace interpixel::detail
