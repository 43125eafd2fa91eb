#pragma once

#include <optional>
#include <vector>

namespace interpixel {

/// Scales are in GeV^2 and masses in GeV.
struct QcdSettings {
  /// The coupling at `q2_ref`.
  double alpha_s = 0.118;
  double q2_ref = 91.1876 * 91.1876;
  /// Charm, bottom and optionally top: the thresholds.
  std::vector<double> masses = {1.29, 4.18};
  /// Order of the running: 1 or 2.
  int loops = 2;
  /// A fixed number of flavours, 3 to 6, in place of the thresholds.
  std::optional<int> nf = std::nullopt;
};

/// The running coupling and the zero-mass flavour thresholds, across which it is continuous.
/// Bad arguments throw std::invalid_argument.
class QCD {
 public:
  QCD() : QCD(QcdSettings{}) {}
  explicit QCD(QcdSettings settings);

  [[nodiscard]] const QcdSettings& settings() const { return settings_; }

  /// alpha_s at a scale above the Landau pole.
  [[nodiscard]] double alpha(double q2) const;

  /// The number of active flavours. A quark is active strictly above its threshold.
  [[nodiscard]] int active_flavors(double q2) const;

  /// With `nf` flavours at every scale, and the coupling that this has where it has `nf`.
  [[nodiscard]] QCD fixed(int nf) const;

  /// The Landau pole.
  [[nodiscard]] double landau_q2() const;

 private:
  QcdSettings settings_;
  double log_landau_q2_;
};

}  // namespace interpixel
