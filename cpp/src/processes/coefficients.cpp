#include "processes/coefficients.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "assembly/mode_integrals.hpp"
#include "grid/method.hpp"
#include "kernels/dilog.hpp"
#include "system/simd.hpp"

namespace interpixel::detail {
namespace {

using Coefficients = std::array<std::complex<double>, kCoefficients>;

int parity_of(Kind kind, int coefficient) {
  return coefficient < kCg ? plus_parity(kind) : gluon_parity(kind);
}

// L = ln((1 - z)/2), from 1 - z and 1 + z. The path passes above z = 1.
std::complex<double> dvcs_logarithm(double minus, double plus) {
  return {log_abs(0.5 * minus, 0.5 * plus), minus < 0.0 ? -std::numbers::pi : 0.0};
}

// From 1 - z and 1 + z, each of which stays accurate where it is small.
Coefficients coefficients_at(Kind kind, double minus, double plus) {
  const bool is_vector = kind == Kind::vector;
  const double k = is_vector ? 3.0 : 1.0;
  const double p = is_vector ? 2.0 + minus : (3.0 * minus) - 2.0;
  const double quark = 0.5 * kCF / minus;
  const double gluon = (is_vector ? kTF : -kTF) / (plus * plus);
  const std::complex<double> log = dvcs_logarithm(minus, plus);
  return {1.0 / minus, quark * ((log * (log - (k * minus / plus))) - 9.0),
          quark * ((2.0 * log) + 3.0), gluon * log * ((p / minus) - (0.5 * log)), -gluon * log};
}

// Near z = 1, c(z) +- c(-z) is (r0 + r1 L + r2 L^2)/(1 - z) plus integrable logarithms. The
// gluon's r0 is the pole of c at z = -1, which the parity of H_g makes the same for both kinds.
constexpr std::array<std::array<double, 3>, kCoefficients> kResidues = {{
    {1.0, 0.0, 0.0},
    {-4.5 * kCF, 0.0, 0.5 * kCF},
    {1.5 * kCF, kCF, 0.0},
    {-kTF, 0.5 * kTF, 0.0},
    {0.5 * kTF, 0.0, 0.0},
}};

// The coefficient functions, folded on to y > 0, in the form of a kernel's row at x = xi:
//
//   int_-1^1 dy c(y/xi) H(y)/xi = int_0^1 dy [value(y) H(y) - subtraction(y) H(xi)] + local H(xi).
//
// Term 2c is the real part of coefficient c, and term 2c + 1 its imaginary part.
struct CoefficientKernel {
  static constexpr int kTerms = 2 * kCoefficients;

  Kind kind;

  [[nodiscard]] Integrand<kTerms> integrand(const Point& point) const {
    const double below = -point.d / point.xi;
    const double above = 2.0 - below;
    const Coefficients direct = coefficients_at(kind, below, above);
    const Coefficients mirrored = coefficients_at(kind, above, below);
    const std::complex<double> log = dvcs_logarithm(below, above);
    Coefficients values;
    Coefficients poles;
    for (int c = 0; c < kCoefficients; ++c) {
      const auto& [r0, r1, r2] = kResidues[c];
      values[c] = (direct[c] + (static_cast<double>(parity_of(kind, c)) * mirrored[c])) / point.xi;
      poles[c] = (r0 + (log * (r1 + (log * r2)))) / -point.d;
    }
    return {split(values), split(poles)};
  }

  // The integral of the subtraction, by dz/(1 - z) = -dL.
  static Coefficients local(double xi) {
    Coefficients integrals;
    for (int c = 0; c < kCoefficients; ++c) {
      const auto primitive = [&r = kResidues[c]](std::complex<double> log) {
        return log * (r[0] + (log * ((r[1] / 2.0) + (log * (r[2] / 3.0)))));
      };
      integrals[c] = primitive(dvcs_logarithm(1.0, 1.0)) -
                     primitive(dvcs_logarithm((xi - 1.0) / xi, (xi + 1.0) / xi));
    }
    return integrals;
  }

 private:
  static Terms<kTerms> split(const Coefficients& values) {
    Terms<kTerms> terms{};
    for (int term = 0; term < kTerms; ++term) {
      terms[term] = term % 2 == 0 ? values[term / 2].real() : values[term / 2].imag();
    }
    return terms;
  }
};

// `ridge` is the node at x = xi, where two elements meet.
void add_element(Kind kind, const MeshView& mesh, const Element& element, std::size_t ridge,
                 std::array<Weights, kCoefficients>& weights) {
  const double xi = mesh.xi;
  ModeIntegrals<CoefficientKernel, 2> integrals({kind}, element, xi, xi);
  const Quadrature rule = graded_quadrature();
  auto visit = [&](const Panel& panel) { sample_panel(rule, element, xi, panel, integrals); };
  const bool is_below = element.hi <= xi;
  grade_panels(element, xi, xi, is_below ? element.hi : element.lo,
               is_below ? element.lo : element.hi, true, visit);
  integrals.flush();
  for (int c = 0; c < kCoefficients; ++c) {
    for (int j = 0; j < element.width; ++j) {
      const auto sums = integrals.against(mesh.shape(element, parity_of(kind, c)), j);
      weights[c][element.first + j] += std::complex(sums[2 * c], sums[(2 * c) + 1]);
    }
    weights[c][ridge] -=
        std::complex(integrals.subtraction(2 * c), integrals.subtraction((2 * c) + 1));
  }
}

}  // namespace

std::array<Weights, kCoefficients> integrate_coefficients(Kind kind, const Mesh& mesh) {
  std::array<Weights, kCoefficients> weights;
  weights.fill(Weights(mesh.size()));
  const std::size_t ridge = std::ranges::lower_bound(mesh.nodes, mesh.xi) - mesh.nodes.begin();
  dispatch(select_isa(), [&](auto /*target*/) {
    for (const Element& element : mesh.elements) {
      add_element(kind, mesh.view(), element, ridge, weights);
    }
  });
  const Coefficients local = CoefficientKernel::local(mesh.xi);
  for (int c = 0; c < kCoefficients; ++c) weights[c][ridge] += local[c];
  return weights;
}

}  // namespace interpixel::detail
