#include "cpu/columns.hpp"

#include "cpu/algebra.hpp"

namespace interpixel::detail {

void ColumnAlgebra::multiply(std::span<const Product> products) {
  const Settings& s = settings_;
  const std::size_t part = s.shape.part_size();
  for (const Product& product : products) {
    if (s.mixes) {
      sum_quarks(s.isa, product.right + (2 * part), s.quarks.mixing, part, quark_sum_.data());
    }
    multiply_flavors<double>(s.isa, *s.layout,
                             {.set = s.common == nullptr ? product.left : s.common,
                              .in = product.right,
                              .quark_sum = s.mixes ? quark_sum_.data() : nullptr,
                              .out = s.shape.at(product.out),
                              .quarks = s.quarks,
                              .addend = product.addend,
                              .scale = product.scale,
                              .addend_scale = product.addend_scale,
                              .has_gluon = s.has_gluon,
                              .has_pure_singlet = s.order != Order::lo,
                              .gluon_set = product.left,
                              .ahead = s.ahead});
    if (s.mixes) spread_shared(s.isa, s.shape.at(product.out), s.quarks.mixing);
  }
}

void ColumnAlgebra::mix(std::span<const Mixture> mixtures) {
  mix_arrays(settings_.isa, mixtures, state_size());
}

void ColumnAlgebra::mix_sets(std::span<const Mixture> mixtures) {
  mix_arrays(settings_.isa, mixtures, set_size());
}

// Over the mixing parts of the quarks, which follow `shared` and the gluon.
std::vector<double> ColumnAlgebra::norms(std::span<const double* const> states) {
  const std::size_t part = settings_.shape.part_size();
  std::vector<double> norms;
  for (const double* state : states) {
    norms.push_back(
        largest_magnitude(settings_.isa, {state + (2 * part), settings_.quarks.mixing * part}));
  }
  return norms;
}

}  // namespace interpixel::detail
