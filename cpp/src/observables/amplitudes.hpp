#pragma once

#include <array>

#include "interpixel/kinematics.hpp"
#include "observables/form.hpp"

namespace interpixel::detail {

// With physical kinematics, in the conventions of DVCSSettings.
struct Event {
  double xb, q2, t, phi, beam_energy, charge, helicity;
  std::array<double, 3> target;
  ElasticFormFactors elastic;
};

// d sigma/(dxB dQ^2 d|t| dphi) in nb/GeV^4, from the helicity amplitudes of docs/dvcs.md.
std::array<double, kFormSize> cross_section_form(const Event& event);

// The two lepton propagators of the Bethe-Heitler amplitude have the denominators (k - Delta)^2
// and (k' + Delta)^2. Each is mean + swing cos(phi).
struct Propagator {
  double mean, swing;
};

std::array<Propagator, 2> lepton_propagators(double xb, double q2, double t, double beam_energy);

// tan of the angle between the beam and the virtual photon.
double beam_slope(double xb, double q2, double beam_energy);

// Hand's flux of virtual photons, per unit of xB and Q^2.
double photon_flux(double xb, double q2, double beam_energy);

}  // namespace interpixel::detail
