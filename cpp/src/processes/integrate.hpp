#pragma once

// Coefficient functions, integrated against the interpixels of a mesh.

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>

#include "assembly/mode_integrals.hpp"
#include "grid/method.hpp"
#include "processes/process.hpp"

namespace interpixel::detail {

// Adds factor times the value of each interpixel at 0 <= x < 1.
void add_values_at(const Mesh& mesh, int parity, double x, std::complex<double> factor,
                   Weights& weights);

// Complex functions on y > 0 that are singular only at y = x, in the form of a kernel's row:
//
//   int_0^1 dy [value(y) H(y) - subtraction(y) H(x)] + local H(x).
//
// Their type offers
//
//   static constexpr int kCount;
//   at(const Point&) const;   // for each function its value and subtraction, complex
//   std::complex<double> local(int function) const;
//   int parity(int function) const;   // of H
template <class Functions>
struct AsKernel {
  static constexpr int kTerms = 2 * Functions::kCount;

  const Functions* functions;

  [[nodiscard]] Integrand<kTerms> integrand(const Point& point) const {
    Integrand<kTerms> terms{};
    std::size_t term = 0;
    for (const auto& [value, subtraction] : functions->at(point)) {
      terms.value[term] = value.real();
      terms.subtraction[term++] = subtraction.real();
      terms.value[term] = value.imag();
      terms.subtraction[term++] = subtraction.imag();
    }
    return terms;
  }
};

// From x = 1 on there is neither a subtraction nor a local term.
template <class Functions>
std::array<Weights, Functions::kCount> integrate(const Functions& functions, const Mesh& mesh,
                                                 double x) {
  std::array<Weights, Functions::kCount> weights;
  weights.fill(Weights(mesh.size()));
  std::array<std::complex<double>, Functions::kCount> subtracted{};
  const Quadrature rule = graded_quadrature();
  for (const Element& element : mesh.elements) {
    ModeIntegrals<AsKernel<Functions>, 2> integrals({&functions}, element, x, mesh.xi);
    auto visit = [&](const Panel& panel) { sample_panel(rule, element, x, panel, integrals); };
    const double anchor = std::clamp(x, element.lo, element.hi);
    for (const double far : {element.lo, element.hi}) {
      if (far != anchor) grade_panels(element, x, mesh.xi, anchor, far, true, visit);
    }
    integrals.flush();
    for (int f = 0; f < Functions::kCount; ++f) {
      integrals.against(
          mesh.view().shape(element, functions.parity(f)), [&](int j, const auto& sums) {
            weights[f][element.first + j] += std::complex(sums[2 * f], sums[(2 * f) + 1]);
          });
      subtracted[f] +=
          std::complex(integrals.subtraction(2 * f), integrals.subtraction((2 * f) + 1));
    }
  }
  for (int f = 0; x < 1.0 && f < Functions::kCount; ++f) {
    add_values_at(mesh, functions.parity(f), x, functions.local(f) - subtracted[f], weights[f]);
  }
  return weights;
}

// The integral of H/(rho - x - i0) over [-1, 1], for an H of this parity and |rho| < 1.
Weights integrate_pole(const Mesh& mesh, int parity, double rho);

}  // namespace interpixel::detail
