#include "qcd/running.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "system/check.hpp"

namespace interpixel::detail {
namespace {

// The scale above which `nf` flavours are active.
double threshold(const QCD& qcd, int nf) {
  const double mass = qcd.settings().masses[nf - 4];
  return mass * mass;
}

}  // namespace

double beta_ratio(int nf, int loops) {
  return loops == 1 ? 0.0 : (102.0 - (38.0 * nf / 3.0)) / (4.0 * (5.5 - (nf / 3.0)));
}

Running::Running(int nf, int loops, double q2_ref, double a_ref)
    : nf_(nf),
      half_beta0_(5.5 - (nf / 3.0)),
      c_(beta_ratio(nf, loops)),
      log_landau_q2_(std::log(q2_ref) - (distance_from_pole(1.0 / a_ref) / half_beta0_)) {}

// The solution of the renormalisation-group equation: (beta0/2) ln(Q^2/Lambda^2) from 1/a.
double Running::distance_from_pole(double inverse_a) const {
  return c_ == 0.0 ? inverse_a : inverse_a - (c_ * std::log1p(inverse_a / c_));
}

double Running::inverse_a(double q2) const {
  const double target = half_beta0_ * (std::log(q2) - log_landau_q2_);
  if (c_ == 0.0) return target;
  // The function is convex and this start lies above the root, so Newton's steps only descend.
  double z = target + std::sqrt(target * (target + (2.0 * c_)));
  for (int iteration = 0; iteration < 100; ++iteration) {
    const double step = (distance_from_pole(z) - target) * (z + c_) / z;
    z -= step;
    if (step <= 1e-10 * z) break;
  }
  return z;
}

double Running::q2_at(double a) const {
  return std::exp(log_landau_q2_ + (distance_from_pole(1.0 / a) / half_beta0_));
}

double Running::tau(double q2_from, double q2_to) const {
  return std::log((inverse_a(q2_to) + c_) / (inverse_a(q2_from) + c_)) / half_beta0_;
}

double Running::a_after(double a_start, double tau) const {
  return 1.0 / ((((1.0 / a_start) + c_) * std::exp(half_beta0_ * tau)) - c_);
}

Running running_with(const QCD& qcd, int nf) {
  const QcdSettings& settings = qcd.settings();
  Running running(qcd.active_flavors(settings.q2_ref), settings.loops, settings.q2_ref,
                  settings.alpha_s / (2.0 * std::numbers::pi));
  while (running.nf() != nf) {
    const int next = running.nf() + (nf > running.nf() ? 1 : -1);
    const double q2 = threshold(qcd, std::max(next, running.nf()));
    if (std::log(q2) <= running.log_landau_q2()) break;
    running = Running(next, settings.loops, q2, running.a(q2));
  }
  return running;
}

std::vector<Segment> path(const QCD& qcd, double q2_from, double q2_to) {
  std::vector<Segment> segments;
  const int last = qcd.active_flavors(q2_to);
  for (int nf = qcd.active_flavors(q2_from); q2_from != q2_to; nf += last > nf ? 1 : -1) {
    const double end = nf == last ? q2_to : threshold(qcd, last > nf ? nf + 1 : nf);
    if (end != q2_from) segments.push_back({running_with(qcd, nf), q2_from, end});
    q2_from = end;
  }
  return segments;
}

void require_scale(const QCD& qcd, double q2, std::string_view name) {
  // The margin keeps 1/a, a difference of logarithms there, clear of rounding.
  if (std::isfinite(q2) && q2 > qcd.landau_q2() * (1.0 + 1e-9)) return;
  throw std::invalid_argument(text(name, " must be finite and above the Landau pole at ",
                                   rounded(qcd.landau_q2()), " GeV^2, got ", q2));
}

int count_flavors(const QCD& qcd) {
  const QcdSettings& settings = qcd.settings();
  return settings.masses.size() == 3 || settings.nf == 6 ? 7 : 6;
}

}  // namespace interpixel::detail
