#pragma once

#include <deque>
#include <tuple>
#include <vector>

#include "backend/engine.hpp"
#include "cpu/matrices.hpp"
#include "cpu/series.hpp"
#include "system/memory.hpp"
#include "system/simd.hpp"

namespace interpixel::detail {

// The CPU back end. A thread builds one xi at a time, and evolves part of a batch at one xi.
class CpuEngine final : public Engine {
 public:
  explicit CpuEngine(Plan plan);

  void build(Monitor& monitor) override;
  void read(std::size_t xi, std::size_t matrix, std::span<double> dense) const override;
  void write(std::size_t xi, std::size_t matrix, std::span<const double> dense) override;
  void apply(const AnyRequest& any) const override;

 private:
  // One for each xi. A deque, since a form cannot move.
  template <class T, bool Adjoint>
  using Forms = std::deque<MatrixForm<T, Adjoint>>;

  template <class T, bool Adjoint>
  void sweep(const Request<T>& request) const;

  Isa isa_;
  std::vector<Matrices> matrices_;
  std::size_t size_ = 0;
  std::size_t largest_set_ = 0;
  Buffer<double> storage_;
  std::tuple<Forms<double, false>, Forms<double, true>, Forms<float, false>, Forms<float, true>>
      forms_;
  std::deque<Series> series_;
};

}  // namespace interpixel::detail
