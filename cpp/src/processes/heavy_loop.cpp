#include "processes/heavy_loop.hpp"

#include <cmath>
#include <numbers>
#include <vector>

#include "processes/integrate.hpp"
#include "system/check.hpp"

namespace interpixel::detail {
namespace {

// The two functions of the loop, at w + i0 with w = s/4m^2.
struct LoopFunctions {
  std::complex<double> b;
  std::complex<double> d;
};

// `excess` is w - 1, which stays accurate at the threshold.
LoopFunctions loop_functions(double w, double excess) {
  const double root = std::sqrt(std::fabs(excess));
  if (w > 0.0 && excess < 0.0) {
    const double angle = 2.0 * std::atan2(std::sqrt(w), root);
    return {angle * root / std::sqrt(w), -angle * angle};
  }
  const std::complex<double> a = w < 0.0 ? std::complex(2.0 * std::asinh(std::sqrt(-w)))
                                         : std::complex(2.0 * std::asinh(root), -std::numbers::pi);
  return {a * root / std::sqrt(std::fabs(w)), a * a};
}

class HeavyLoop {
 public:
  static constexpr int kCount = 1;

  // The nodes of the dispersion integral are y = 1 + 8 eta cosh^2 u, for the trapezoid rule in u.
  HeavyLoop(Kind kind, double eta)
      : kind_(kind), eta_(eta), at_zero_(loop_functions(-0.25 / eta, -1.0 - (0.25 / eta))) {
    constexpr double kStep = 0.125;
    const auto count = static_cast<int>((20.0 + std::max(-0.5 * std::log(eta), 0.0)) / kStep);
    for (int i = 1; i <= count; ++i) {
      const double u = i * kStep;
      const double gap = 8.0 * eta * std::cosh(u) * std::cosh(u);
      const double y = 1.0 + gap;
      const double beta = std::tanh(u);
      const double density =
          kind == Kind::vector
              ? y * ((2.0 * u * (1.0 + (8.0 * eta * (gap - (4.0 * eta)) / (gap * gap)))) +
                     (beta * (2.0 - gap - (8.0 * eta)) / gap))
              : (beta * ((3.0 * y) - 1.0) / gap) - (2.0 * u);
      cut_.push_back(
          {gap, kStep * 16.0 * eta * std::sinh(2.0 * u) * kTF * density / ((1.0 + y) * (1.0 + y))});
    }
  }

  // The point's x is the threshold, xi (1 + 8 eta). The closed form loses its digits near z = 1 and
  // far below the threshold, where the dispersion integral converges best.
  [[nodiscard]] std::array<std::array<std::complex<double>, 2>, kCount> at(const Point& p) const {
    const double z = p.y / p.xi;
    const double excess = p.d / (8.0 * eta_ * p.xi);
    if (excess > -0.5) {
      const double mirrored = -(1.0 + z) / (8.0 * eta_);
      const double sign = gluon_parity(kind_);
      return {{{closed_form(z, 1.0 + excess, excess) +
                    (sign * closed_form(-z, mirrored, mirrored - 1.0)),
                0.0}}};
    }
    const double below = eta_ < 1.0 ? -8.0 * eta_ * (1.0 + excess) : 1.0 - z;
    double sum = 0.0;
    for (const auto& [gap, weight] : cut_) sum += weight / ((gap + below) * (gap + 1.0 + z));
    return {{{kind_ == Kind::vector ? sum : sum * z, 0.0}}};
  }

  [[nodiscard]] static std::complex<double> local(int /*function*/) { return 0.0; }
  [[nodiscard]] int parity(int /*function*/) const { return gluon_parity(kind_); }

 private:
  struct Node {
    double gap;  // y - 1
    double weight;
  };

  // 1 - z is -8 eta w, and 1 + z is 2 + 8 eta w.
  [[nodiscard]] std::complex<double> closed_form(double z, double w, double excess) const {
    const auto [b, d] = loop_functions(w, excess);
    const double minus = -8.0 * eta_ * w;
    const double plus = 2.0 - minus;
    std::complex<double> n = (-2.0 * (1.0 - (3.0 * z)) * (b - at_zero_.b) / minus) + d - at_zero_.d;
    if (kind_ == Kind::vector) {
      n = (2.0 * (3.0 - z - (8.0 * eta_)) * (b - at_zero_.b) / minus) -
          ((1.0 - (8.0 * eta_ * (minus + (4.0 * eta_)) / (minus * minus))) * d) +
          ((1.0 - (2.0 * eta_ * (3.0 + (z * z) + (8.0 * eta_)) / (minus * minus))) * at_zero_.d);
    }
    return kTF * n / (2.0 * plus * plus);
  }

  Kind kind_;
  double eta_;
  LoopFunctions at_zero_;
  std::vector<Node> cut_;
};

}  // namespace

Weights integrate_heavy_loop(Kind kind, const Mesh& mesh, double eta) {
  const double threshold = mesh.xi * (1.0 + (8.0 * eta));
  require(eta > 1e-10 && eta < 1e10, "a heavy quark's m^2/q2 must lie between 1e-10 and 1e10, got ",
          eta);
  return integrate(HeavyLoop(kind, eta), mesh, threshold)[0];
}

}  // namespace interpixel::detail
