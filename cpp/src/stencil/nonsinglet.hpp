#pragma once

#include <memory>

#include "backend/engine.hpp"
#include "stencil/table.hpp"

namespace interpixel::detail {

// Evolves h as u = -d = h. The singlet is then zero, so u evolves alone: its C-even part by the
// `plus` block, and its C-odd part by `minus`.
class Nonsinglet final : public LinearMap {
 public:
  explicit Nonsinglet(std::shared_ptr<const Engine> engine);

  [[nodiscard]] Signature signature(std::size_t n_flavor) const override;
  void apply(const AnyRequest& any) const override;
  void enqueue(const AnyRequest& any, int ordinal, gpu::Stream stream) const override;

 private:
  // `allocate(bytes)` gives scratch space, and `run(map, request)` applies one of the three maps.
  template <class T, class Allocate, class Run>
  void chain(const Request<T>& request, const Allocate& allocate, const Run& run) const;

  std::shared_ptr<const Engine> engine_;
  StencilMap spread_;  // h -> (g, u, d)
  StencilMap pick_;    // all flavours at one scale -> u
};

}  // namespace interpixel::detail
