// Deeply virtual Compton scattering, with the coefficient functions of coefficients.hpp.

#include <cmath>
#include <numbers>

#include "processes/coefficients.hpp"
#include "processes/define.hpp"

namespace interpixel::detail {

class Dvcs final : public Process {
 public:
  explicit Dvcs(const ComptonSettings& settings)
      : kind_(settings.kind), order_(settings.order), qcd_(settings.qcd) {}

  [[nodiscard]] Variation variation() const override { return Variation::linear_in_log; }

  [[nodiscard]] RowWriter on(const Mesh& mesh) const override {
    return
        [this, c = integrate_coefficients(kind_, mesh)](const Kinematics& point, const Rows& rows) {
          const double a = point.coupling * qcd_.alpha(point.mu2) / (2.0 * std::numbers::pi);
          const double l = std::log(point.q2) - std::log(point.mu2);
          for (int quark = 1; quark <= qcd_.active_flavors(point.mu2); ++quark) {
            const double weight = charge(quark) * charge(quark);
            rows.add(quark, kMixing, weight, c[kC0]);
            if (order_ == Order::lo) continue;
            rows.add(quark, kMixing, weight * a, c[kCq]);
            rows.add(quark, kMixing, weight * a * l, c[kLq]);
            // A row acts on H_g(x) +- H_g(-x), which is already twice H_g.
            rows.add(0, kMixing, weight * a / point.xi, c[kCg]);
            rows.add(0, kMixing, weight * a * l / point.xi, c[kLg]);
          }
        };
  }

 private:
  Kind kind_;
  Order order_;
  QCD qcd_;
};

template std::unique_ptr<Process> make_process<Dvcs>(const ComptonSettings&);

}  // namespace interpixel::detail
