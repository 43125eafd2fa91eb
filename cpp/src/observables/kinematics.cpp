#include "interpixel/kinematics.hpp"

#include <cmath>

#include "system/check.hpp"

namespace interpixel {
namespace {

using detail::rounded;
using detail::text;

constexpr double kMass2 = kNucleonMass * kNucleonMass;

bool is_fraction(double value) { return value > 0 && value < 1; }
bool is_positive(double value) { return value > 0 && std::isfinite(value); }

double epsilon_squared(double xb, double q2) { return 4 * kMass2 * xb * xb / q2; }

// Kelly's Eq. (1), for G/G(0).
double sachs(double tau, double a, double b1, double b2, double b3) {
  return (1 + a * tau) / (1 + tau * (b1 + tau * (b2 + tau * b3)));
}

}  // namespace

ElasticFormFactors kelly(double t, Nucleon nucleon) {
  if (!std::isfinite(t) || t > 0) {
    throw std::invalid_argument(text("t must be finite and at most 0, got ", t));
  }
  const double tau = -t / (4 * kMass2);
  const double dipole = 1 / ((1 - t / 0.71) * (1 - t / 0.71));
  const bool proton = nucleon == Nucleon::proton;
  const double electric =
      proton ? sachs(tau, -0.24, 10.98, 12.82, 21.97) : 1.70 * tau / (1 + 3.30 * tau) * dipole;
  const double magnetic = proton ? 2.792847351 * sachs(tau, 0.12, 10.97, 18.86, 6.55)
                                 : -1.9130427 * sachs(tau, 2.33, 14.72, 24.20, 84.1);
  return {(electric + tau * magnetic) / (1 + tau), (magnetic - electric) / (1 + tau)};
}

TransferLimits transfer_limits(double xb, double q2) {
  const double eps2 = epsilon_squared(xb, q2);
  const double big_r = 2 * (1 - xb) * (1 + std::sqrt(1 + eps2)) + eps2;
  return {-q2 * big_r / (4 * xb * (1 - xb) + eps2), -q2 * eps2 / big_r};
}

// From y = nu/E < 2/(1 + sqrt(1 + epsilon^2)).
double least_beam_energy(double xb, double q2) {
  return q2 / (2 * kNucleonMass * xb) * (1 + std::sqrt(1 + epsilon_squared(xb, q2))) / 2;
}

bool is_physical(double xb, double q2, double t, double beam_energy) {
  if (!is_fraction(xb) || !is_positive(q2) || !std::isfinite(beam_energy)) return false;
  const auto [t_max, t_min] = transfer_limits(xb, q2);
  return t_max <= t && t <= t_min && beam_energy > least_beam_energy(xb, q2);
}

std::string broken_limit(double xb, double q2, double t, double beam_energy) {
  if (is_physical(xb, q2, t, beam_energy)) return {};
  if (!is_fraction(xb)) return text("xb = ", xb, " must lie strictly between 0 and 1");
  if (!is_positive(q2)) return text("q2 = ", q2, " must be finite and positive");
  if (!std::isfinite(t)) return text("t = ", t, " must be finite");
  if (!std::isfinite(beam_energy)) return text("beam_energy = ", beam_energy, " must be finite");
  const std::string place = text(" for xb = ", xb, " and q2 = ", q2);
  const auto [t_max, t_min] = transfer_limits(xb, q2);
  if (t > t_min) {
    return text("t = ", t, " lies above t_min = ", rounded(t_min), place,
                t > 0 ? "; give t itself, not -t" : "");
  }
  if (t < t_max) return text("t = ", t, " lies below t_max = ", rounded(t_max), place);
  return text("beam_energy = ", beam_energy, " must exceed ", rounded(least_beam_energy(xb, q2)),
              place, ", where y reaches y_max");
}

}  // namespace interpixel
