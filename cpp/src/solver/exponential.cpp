#include "solver/exponential.hpp"

#include <array>
#include <cmath>

namespace interpixel::detail {

Product next_term(const double* twice_a, double* terms, std::size_t size, std::size_t k) {
  double* term = terms + (k * size);
  if (k == 1) return {term, twice_a, terms, 0.5};
  return {term, twice_a, term - size, 1.0, term - (2 * size), -1.0};
}

std::vector<double> series_coefficients(double tau, std::size_t count) {
  const double half = 0.5 * tau * kSeriesRadius;
  std::vector<double> coefficients(count);
  double leading = std::exp(tau * kSeriesCentre);
  for (std::size_t k = 0; k < count; ++k) {
    // I_k(z) = sum_m (z/2)^(2m + k)/(m! (m + k)!), whose terms share their sign.
    double sum = 1.0;
    double term = 1.0;
    for (std::size_t m = 1; term > 1e-17 * sum; ++m) {
      term *= half * half / static_cast<double>(m * (m + k));
      sum += term;
    }
    coefficients[k] = (k == 0 ? 1.0 : 2.0) * leading * sum;
    leading *= half / static_cast<double>(k + 1);
  }
  return coefficients;
}

void expand_series(Algebra& algebra, const double* twice_a, double* terms, std::size_t count) {
  for (std::size_t k = 1; k < count; ++k) {
    algebra.multiply(std::array{next_term(twice_a, terms, algebra.state_size(), k)});
  }
}

// Clenshaw's recurrence: b_k = w_k + 2A b_{k-1} - b_{k-2}, with A in place of 2A at the end.
void collapse_series(Algebra& algebra, const double* twice_a, double* w, std::size_t count) {
  const std::size_t size = algebra.state_size();
  std::array addend{Mixture{w + (count * size), w, 2, {0.0, 1.0}}};
  for (std::size_t k = 1; k < count; ++k) {
    double* b = w + (k * size);
    if (k == 2) addend[0] = {addend[0].out, w, 3, {-1.0, 0.0, 1.0}};
    addend[0].in = b - ((addend[0].n_in - 1) * size);
    algebra.mix(addend);
    algebra.multiply(
        std::array{Product{b, twice_a, b - size, k + 1 == count ? 0.5 : 1.0, addend[0].out}});
  }
}

}  // namespace interpixel::detail
