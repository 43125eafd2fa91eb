#pragma once

#include <memory>
#include <span>
#include <vector>

#include "backend/linear_map.hpp"
#include "basis/basis.hpp"

namespace interpixel::detail {

// From a model to its GPDs at the input scale, (n_times, n_flavors, n_xi, nx). It stores no
// weights, which would take kilobytes for each x.
class BasisValues final : public LinearMap {
 public:
  // x is (n_xi, nx), and t is (n_times, n_xi).
  BasisValues(std::shared_ptr<const Basis> basis, std::span<const double> x,
              std::span<const double> xi, std::span<const double> t);

  [[nodiscard]] Signature signature(std::size_t n_flavor) const override;
  void apply(const AnyRequest& any) const override;

 private:
  [[nodiscard]] std::size_t nx() const { return x_.size() / xi_.size(); }
  [[nodiscard]] std::size_t n_times() const { return t_.size() / xi_.size(); }

  // Calls visit(weight in t, place in a model, place in [item][time][column]) for one xi.
  template <class Visit>
  void for_each_plane(std::size_t row, std::size_t batch, const Visit& visit) const;

  // Calls visit(weights, factor, place in [item][time][column], place in the GPDs) for one xi.
  template <class Visit>
  void for_each_part(std::size_t row, std::size_t batch, const Visit& visit) const;

  template <class T>
  void forward(const Request<T>& request) const;
  template <class T>
  void backward(const Request<T>& request) const;

  std::shared_ptr<const Basis> basis_;
  std::vector<double> x_;
  std::vector<double> xi_;
  std::vector<double> t_;  // in [-1, 1]
};

}  // namespace interpixel::detail
