#include "basis/power_laws.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "basis/line_rule.hpp"
#include "system/memory.hpp"
#include "system/simd.hpp"
#include "system/threads.hpp"

namespace interpixel::detail {
namespace {

// What one x costs, in the multiply-adds of useful_threads.
constexpr double kCostPerX = 3e4;

// G(|x|) and G(|x|) - G(-|x|) of each law, at one |x| after another.
class Integrals {
 public:
  Integrals(std::span<const PowerLaw> laws, const LineRule& rule) : laws_(laws), rule_(&rule) {
    for (const PowerLaw& law : laws) profiles_.emplace_back(law.profile);
  }

  void move_to(double x, double xi) {
    points_.clear();
    const bool forward = is_forward(x, xi);
    if (x < 1.0 && !forward) rule_->sample(x, xi, points_);
    const std::size_t n = x < 1.0 && forward ? 1 : points_.size();
    for (std::vector<double>* each : {&log_beta_, &root_, &complement_, &shape_, &regge_})
      each->resize(n);
    terms_.resize(laws_.size() * n);
    for (std::size_t i = 0; i < n; ++i) {
      const double beta = forward ? x : points_[i].beta();
      complement_[i] = forward ? 1.0 - x : points_[i].complement();
      log_beta_[i] = std::log(beta);
      root_[i] = std::sqrt(beta);
    }
    for (std::size_t law = 0; law < laws_.size(); ++law) {
      set_shape(laws_[law]);
      for (std::size_t i = 0; i < n; ++i) {
        const Profile::Terms weights =
            forward ? Profile::Terms{1.0, 1.0} : profiles_[law].at(points_[i]);
        terms_[(law * n) + i] = {shape_[i] * weights.near, shape_[i] * weights.gap};
      }
    }
  }

  // Calls visit(law, terms). Neighbouring laws often share their Regge factor, or all but a 1/beta.
  template <class Visit>
  void at(double t, const Visit& visit) {
    double held = NAN;
    for (std::size_t index = 0; index < laws_.size(); ++index) {
      const PowerLaw& law = laws_[index];
      const double exponent = -law.delta - (law.alpha_prime * t);
      if (std::fabs(exponent - held - 1.0) < 1e-15) {
        for (std::size_t i = 0; i < regge_.size(); ++i) regge_[i] *= root_[i] * root_[i];
      } else if (exponent != held) {
        for (std::size_t i = 0; i < regge_.size(); ++i)
          regge_[i] = std::exp(exponent * log_beta_[i]);
      }
      held = exponent;
      Profile::Terms sum{};
      for (std::size_t i = 0; i < regge_.size(); ++i) {
        sum.near += regge_[i] * terms_[(index * regge_.size()) + i].near;
        sum.gap += regge_[i] * terms_[(index * regge_.size()) + i].gap;
      }
      const double factor = std::exp(law.slope * t);
      visit(law, Profile::Terms{factor * sum.near, factor * sum.gap});
    }
  }

 private:
  void set_shape(const PowerLaw& law) {
    const std::size_t n = shape_.size();
    std::ranges::fill(shape_, 0.0);
    for (const double c : std::views::reverse(law.polynomial)) {
      for (std::size_t i = 0; i < n; ++i) shape_[i] = (shape_[i] * root_[i]) + c;
    }
    if (law.power != std::floor(law.power)) {
      for (std::size_t i = 0; i < n; ++i) shape_[i] *= std::pow(complement_[i], law.power);
      return;
    }
    for (int k = 0; k < law.power; ++k) {
      for (std::size_t i = 0; i < n; ++i) shape_[i] *= complement_[i];
    }
  }

  std::span<const PowerLaw> laws_;
  const LineRule* rule_;
  std::vector<Profile> profiles_;
  std::vector<LinePoint> points_;
  std::vector<double> log_beta_;
  std::vector<double> root_;
  std::vector<double> complement_;
  std::vector<double> shape_;
  std::vector<double> regge_;
  std::vector<Profile::Terms> terms_;  // [law][point]
};

// Fills one xi of the result, whose flavours lie `plane` apart. A symmetric grid's x and -x share
// their integrals.
void fill_row(Integrals& integrals, std::span<const double> x, double xi,
              std::span<const double> times, std::size_t plane, double* out) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::size_t twin = x.size() - 1 - i;
    const bool has_twin = twin != i && x[twin] == -x[i];
    if (has_twin && twin < i) continue;
    integrals.move_to(std::fabs(x[i]), xi);
    for (std::size_t item = 0; item < times.size(); ++item) {
      integrals.at(times[item], [&](const PowerLaw& law, const Profile::Terms& terms) {
        const auto add = [&](std::size_t place) {
          const double value = x[place] >= 0.0 ? terms.combined(law.direct, law.mirror)
                                               : terms.combined(law.mirror, law.direct);
          for (std::size_t flavor = 0; flavor < 4; ++flavor) {
            out[(((item * 4) + flavor) * plane) + place] += law.flavors[flavor] * value;
          }
        };
        add(i);
        if (has_twin) add(twin);
      });
    }
  }
}

}  // namespace

std::vector<double> power_law_gpds(std::span<const PowerLaw> laws, std::span<const double> x,
                                   std::span<const double> xi, std::span<const double> t) {
  if (x.empty()) return {};
  const std::size_t batch = t.size() / xi.size();
  const std::size_t nx = x.size() / xi.size();
  const double values = static_cast<double>(batch) * static_cast<double>(x.size());
  require_memory(4 * sizeof(double) * values, "the GPDs");
  std::vector<double> result(batch * 4 * x.size());
  static const LineRule rule(0.0, LineRule::kDefaultPoints, 0.0, true);
  const Isa isa = select_isa();
  run_tasks(batch > 0 ? xi.size() : 0, useful_threads(kCostPerX * values, default_threads()),
            [&](std::size_t row, std::size_t /*worker*/) {
              std::vector<double> times(batch);
              for (std::size_t item = 0; item < batch; ++item)
                times[item] = t[(item * xi.size()) + row];
              Integrals integrals(laws, rule);
              dispatch(isa, [&](auto /*target*/) {
                fill_row(integrals, x.subspan(row * nx, nx), xi[row], times, x.size(),
                         &result[row * nx]);
              });
            });
  return result;
}

}  // namespace interpixel::detail
