#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "interpixel/qcd.hpp"

namespace interpixel::detail {

// c = beta1/(2 beta0), or 0 at one loop.
double beta_ratio(int nf, int loops);

// a = alpha_s/2pi at a fixed number of flavours: da/d ln Q^2 = -(beta0/2) a^2 (1 + c a).
class Running {
 public:
  Running(int nf, int loops, double q2_ref, double a_ref);

  [[nodiscard]] int nf() const { return nf_; }
  [[nodiscard]] double log_landau_q2() const { return log_landau_q2_; }

  [[nodiscard]] double half_beta0() const { return half_beta0_; }
  [[nodiscard]] double c() const { return c_; }

  // Needs q2 above the Landau pole.
  [[nodiscard]] double a(double q2) const { return 1.0 / inverse_a(q2); }

  // The scale at which the coupling has this value.
  [[nodiscard]] double q2_at(double a) const;

  // tau, the integral of a over ln Q^2.
  [[nodiscard]] double tau(double q2_from, double q2_to) const;

  // The coupling at a distance tau from where it is a_start.
  [[nodiscard]] double a_after(double a_start, double tau) const;

 private:
  [[nodiscard]] double inverse_a(double q2) const;
  [[nodiscard]] double distance_from_pole(double inverse_a) const;

  int nf_;
  double half_beta0_;
  double c_;
  double log_landau_q2_;
};

// A stretch of evolution that crosses no threshold.
struct Segment {
  Running running;
  double q2_from;
  double q2_to;
};

// The segments between two scales, in the order of travel. None has zero length.
std::vector<Segment> path(const QCD& qcd, double q2_from, double q2_to);

// The running with nf flavours, matched at the thresholds. Where the Landau pole comes before nf
// is reached, this is the running that has the pole.
Running running_with(const QCD& qcd, int nf);

// Throws unless q2 is finite and above the Landau pole.
void require_scale(const QCD& qcd, double q2, std::string_view name);

inline constexpr std::size_t kMostFlavors = 7;

// The gluon, then the quarks from up to bottom, or to top if the settings have it.
int count_flavors(const QCD& qcd);

}  // namespace interpixel::detail
