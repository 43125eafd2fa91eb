#include "cpu/algebra.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <limits>

#include "cpu/multiply.hpp"

namespace interpixel::detail {

// Magnitudes order as their bits do, with NaN on top, and a maximum of integers is vectorised.
double largest_magnitude(Isa isa, std::span<const double> values) {
  std::int64_t largest = 0;
  dispatch(isa, [&](auto /*target*/) {
    std::int64_t bits = 0;
    for (const double value : values) {
      bits = std::max(bits, std::bit_cast<std::int64_t>(value) & INT64_MAX);
    }
    largest = bits;
  });
  const auto magnitude = std::bit_cast<double>(largest);
  return std::isnan(magnitude) ? std::numeric_limits<double>::infinity() : magnitude;
}

void CpuAlgebra::multiply_blocks(const Product& product, Block out,
                                 std::initializer_list<Factors> terms) {
  const std::span<const Run> runs = layout_->runs();
  const Factors first = *terms.begin();
  const Factors last = *std::prev(terms.end());
  for (std::size_t r = 0; r < runs.size(); ++r) {
    const auto columns = [&](auto* set, Block block) {
      return set + layout_->column(block, runs[r].begin);
    };
    detail::multiply<double>(
        isa_,
        {.runs = runs.first(r + 1),
         .matrix = product.left + layout_->block(first.left),
         .in = columns(product.right, first.right),
         .in_stride = runs[r].stride,
         .columns = runs[r].end - runs[r].begin,
         .out = columns(product.out, out),
         .addend = product.addend == nullptr ? nullptr : columns(product.addend, out),
         .scale = product.scale,
         .addend_scale = product.addend_scale,
         .lookahead = &ahead_,
         .second_matrix = terms.size() > 1 ? product.left + layout_->block(last.left) : nullptr,
         .second_in = columns(product.right, last.right)});
  }
}

void CpuAlgebra::multiply(std::span<const Product> products) {
  for (const Product& product : products) {
    monitor_->checkpoint();
    ahead_ = Lookahead::of(product.out, set_size());
    if (!product.singlet_only) {
      multiply_blocks(product, kMinus, {{kMinus, kMinus}});
      multiply_blocks(product, kPlus, {{kPlus, kPlus}});
    }
    multiply_blocks(product, kPs, {{kPs, kPs}, {kQg, kGq}});
    multiply_blocks(product, kQg, {{kPs, kQg}, {kQg, kGg}});
    multiply_blocks(product, kGq, {{kGq, kPs}, {kGg, kGq}});
    multiply_blocks(product, kGg, {{kGq, kQg}, {kGg, kGg}});
  }
}

// With each array as one long column, a mixture is a matrix product.
void mix_arrays(Isa isa, std::span<const Mixture> mixtures, std::size_t size) {
  for (const Mixture& mixture : mixtures) {
    const Run sets{0, mixture.n_in, size, 0};
    multiply<double>(isa, {.runs = {&sets, 1},
                           .matrix = mixture.in,
                           .in = mixture.weights.data(),
                           .in_stride = mixture.n_in,
                           .columns = mixture.weights.size() / mixture.n_in,
                           .out = mixture.out});
  }
}

std::vector<double> CpuAlgebra::norms(std::span<const double* const> sets) {
  std::vector<double> norms;
  for (const double* set : sets) {
    const auto norm = [&](Block block) {
      return largest_magnitude(isa_, {set + layout_->block(block), layout_->block_size()});
    };
    norms.push_back(std::max(norm(kPlus), norm(kGg)));
  }
  return norms;
}

void CpuAlgebra::finish(std::span<const Results> results) {
  const std::size_t size = layout_->block_size();
  for (const Results& result : results) {
    const FlavorFactors factors = flavor_factors(result.nf);
    for (std::size_t index = 0; index < result.count; ++index) {
      double* set = result.sets + (index * set_size());
      dispatch(isa_, [set, size, factors](auto /*target*/) {
        const double* plus = set + (kPlus * size);
        double* ps = set + (kPs * size);
        double* qg = set + (kQg * size);
        double* gq = set + (kGq * size);
        for (std::size_t i = 0; i < size; ++i) ps[i] = factors.ps * (ps[i] - plus[i]);
        for (std::size_t i = 0; i < size; ++i) qg[i] *= factors.qg;
        for (std::size_t i = 0; i < size; ++i) gq[i] *= factors.gq;
      });
    }
  }
}

}  // namespace interpixel::detail
