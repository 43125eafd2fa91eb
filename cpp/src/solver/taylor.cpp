#include "solver/taylor.hpp"

#include <cmath>

#include "solver/exponential.hpp"

namespace interpixel::detail {

double taylor_distance(const Leg& leg, const Stop& stop) {
  return std::log(leg.running.a(leg.q2_start) / leg.running.a(stop.q2)) / leg.running.half_beta0();
}

std::vector<double> taylor_coefficients(double s, std::size_t count) {
  std::vector<double> coefficients(count, std::exp(s * kSeriesCentre));
  for (std::size_t k = 1; k < count; ++k) {
    coefficients[k] = coefficients[k - 1] * s * kSeriesRadius / static_cast<double>(k);
  }
  return coefficients;
}

// dw/ds = -(beta0/2) w (1 - c w).
std::vector<double> expand_coupling(const Leg& leg, double s, bool transposed, std::size_t count) {
  const Running& running = leg.running;
  const double rate = (transposed ? 1.0 : -1.0) * running.half_beta0();
  const double a = running.a(transposed ? leg.stops.back().q2 : leg.q2_start) * std::exp(rate * s);
  std::vector<double> w(count, a / (1.0 + (running.c() * a)));
  for (std::size_t m = 1; m < count; ++m) {
    double square = 0.0;
    for (std::size_t i = 0; i < m; ++i) square += w[i] * w[m - 1 - i];
    w[m] = rate * (w[m - 1] - (running.c() * square)) / static_cast<double>(m);
  }
  return w;
}

// Z_k = sum_m w_m (k - 1)!/(k - 1 - m)! Y_{k-1-m}/radius^(m + 1).
std::vector<double> feed_weights(const std::vector<double>& coupling, std::size_t k) {
  std::vector<double> weights(k);
  double factor = 1.0 / kSeriesRadius;
  for (std::size_t term = k; term-- > 0;) {
    weights[term] = factor * coupling[k - 1 - term];
    factor *= static_cast<double>(term) / kSeriesRadius;
  }
  return weights;
}

}  // namespace interpixel::detail
