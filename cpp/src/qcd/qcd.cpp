#include "interpixel/qcd.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "qcd/running.hpp"
#include "system/check.hpp"

namespace interpixel {
namespace {

using detail::require;

bool is_positive(double value) { return std::isfinite(value) && value > 0.0; }

QcdSettings checked(QcdSettings settings) {
  require(is_positive(settings.alpha_s) && std::isnormal(settings.alpha_s),
          "alpha_s must be finite and > 0, got ", settings.alpha_s);
  require(is_positive(settings.q2_ref), "q2_ref must be finite and > 0, got ", settings.q2_ref);
  require(settings.loops == 1 || settings.loops == 2, "loops must be 1 or 2, got ", settings.loops);
  const int nf = settings.nf.value_or(3);
  require(nf >= 3 && nf <= 6, "nf must be 3, 4, 5 or 6, got ", nf);
  require(settings.masses.size() == 2 || settings.masses.size() == 3,
          "masses must be (charm, bottom) or (charm, bottom, top), got ", settings.masses.size(),
          " values");
  double lighter = 0.0;
  for (const double mass : settings.masses) {
    require(mass > 0.0 && is_positive(mass * mass), "masses must be finite and > 0, got ", mass);
    require(mass > lighter, "masses must be in increasing order, got ", lighter, " before ", mass);
    lighter = mass;
  }
  return settings;
}

}  // namespace

QCD::QCD(QcdSettings settings)
    : settings_(checked(std::move(settings))),
      log_landau_q2_(detail::running_with(*this, settings_.nf.value_or(3)).log_landau_q2()) {}

double QCD::alpha(double q2) const {
  detail::require_scale(*this, q2, "q2");
  return 2.0 * std::numbers::pi * detail::running_with(*this, active_flavors(q2)).a(q2);
}

int QCD::active_flavors(double q2) const {
  const auto is_active = [q2](double mass) { return q2 > mass * mass; };
  const auto heavy = std::count_if(settings_.masses.begin(), settings_.masses.end(), is_active);
  return settings_.nf.value_or(3 + static_cast<int>(heavy));
}

QCD QCD::fixed(int nf) const {
  require(nf >= 3 && nf <= 6, "nf must be 3, 4, 5 or 6, got ", nf);
  require(settings_.nf.value_or(nf) == nf, "this QCD has ", settings_.nf.value_or(nf),
          " flavours at every scale, and nowhere ", nf);
  require(settings_.nf || nf < 6 || settings_.masses.size() == 3,
          "six flavours need the top quark's mass");
  QcdSettings settings = settings_;
  settings.nf = nf;
  const int at_reference = active_flavors(settings_.q2_ref);
  if (at_reference != nf) {
    // The threshold that faces the reference scale, where the coupling is continuous.
    const double mass = settings_.masses[at_reference > nf ? nf - 3 : nf - 4];
    settings.q2_ref = mass * mass;
    settings.alpha_s = alpha(settings.q2_ref);
  }
  return QCD(settings);
}

double QCD::landau_q2() const { return std::exp(log_landau_q2_); }

}  // namespace interpixel
