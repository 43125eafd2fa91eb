#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "grid/element.hpp"
#include "grid/panels.hpp"
#include "kernels/kernel.hpp"
#include "portable.hpp"

namespace interpixel::detail {

// A vector register of doubles. The device has none.
template <int Lanes>
struct Register {
  using Type [[gnu::vector_size(Lanes * sizeof(double))]] = double;
};

template <>
struct Register<1> {
  using Type = double;
};

// One number for each term of a kernel, in whole registers.
template <int Count, int Lanes>
struct TermVector {
  static constexpr int kRegisters = (Count + Lanes - 1) / Lanes;

  // Sums that run side by side fill the time that each multiply-add takes.
  static constexpr int kBlock = Lanes == 1 ? 1 : std::clamp(12 / kRegisters, 1, 4);

  // sums[j] += the sum over i < count of rows[i] * factor(i, j), for each j < width.
  template <class Factor>
  INTERPIXEL_HD static void add(TermVector* sums, int width, const TermVector* rows, int count,
                                const Factor& factor) {
    int first = 0;
    for (; first + kBlock <= width; first += kBlock)
      add_block<kBlock>(sums, first, rows, count, factor);
    for (; first < width; ++first) add_block<1>(sums, first, rows, count, factor);
  }

  template <int Width, class Factor>
  INTERPIXEL_HD static void add_block(TermVector* sums, int first, const TermVector* rows,
                                      int count, const Factor& factor) {
    std::array<TermVector, Width> block{};
    for (int i = 0; i < count; ++i) {
      INTERPIXEL_UNROLL
      for (int j = 0; j < Width; ++j) block[j].add(rows[i], factor(i, first + j));
    }
    INTERPIXEL_UNROLL
    for (int j = 0; j < Width; ++j) sums[first + j].add(block[j], 1.0);
  }

  INTERPIXEL_HD void add(const TermVector& other, double factor) {
    INTERPIXEL_UNROLL
    for (int r = 0; r < kRegisters; ++r) parts[r] += other.parts[r] * factor;
  }

  [[nodiscard]] INTERPIXEL_HD double operator[](int term) const {
    double value = 0.0;
    std::memcpy(&value, reinterpret_cast<const char*>(parts) + (term * sizeof(double)),
                sizeof(double));
    return value;
  }

  typename Register<Lanes>::Type parts[kRegisters];
};

// Integrates a kernel against the Chebyshev modes of one element. With `Lanes` > 1 samples are
// taken in groups: the kernel and the modes are vectorised over them, and the sums over the terms.
template <class Kernel, int Lanes>
class ModeIntegrals {
 public:
  static constexpr int kTerms = Kernel::kTerms;
  static constexpr int kGroup = Lanes == 1 ? 1 : 16;
  using Sums = TermVector<kTerms, Lanes>;

  INTERPIXEL_HD ModeIntegrals(const Kernel& kernel, const Element& element, double x, double xi)
      : kernel_(kernel), element_(element), x_(x), xi_(xi) {
    for (int k = 0; k < element.modes; ++k) sums_[k] = {};
  }

  INTERPIXEL_HD void operator()(const Sample& sample) {
    y_[filled_] = sample.y;
    d_[filled_] = sample.d;
    s_[filled_] = sample.s;
    weight_[filled_] = sample.weight;
    if (++filled_ == kGroup) flush();
  }

  INTERPIXEL_HD void flush() {
    if (filled_ == 0) return;
    std::array<Sums, kGroup> values;
    evaluate(values);
    Group u;
    Group previous;
    Group current;
    for (int lane = 0; lane < kGroup; ++lane) {
      u[lane] = local_coordinate(element_, s_[lane]);
      previous[lane] = u[lane];  // T_{-1} = T_1
      current[lane] = 1.0;
    }
    std::array<Group, kMaxModes> modes;
    for (int k = 0; k < element_.modes; ++k) {
      for (int lane = 0; lane < kGroup; ++lane) {
        modes[k][lane] = current[lane];
        current[lane] = (2.0 * u[lane] * modes[k][lane]) - previous[lane];
        previous[lane] = modes[k][lane];
      }
    }
    Sums::add(sums_.data(), element_.modes, values.data(), filled_,
              [&](int lane, int k) { return modes[k][lane]; });
    filled_ = 0;
  }

  // Calls visit(j, integrals of all terms) for the interpixel of each of the element's nodes j.
  template <class Visit>
  INTERPIXEL_HD void against(const double* shape, const Visit& visit) const {
    for (int first = 0; first < element_.width; first += Sums::kBlock) {
      const int width = std::min(+Sums::kBlock, element_.width - first);
      std::array<Sums, Sums::kBlock> sums{};
      Sums::add(sums.data(), width, sums_.data(), element_.modes,
                [&](int k, int j) { return shape[(k * element_.width) + first + j]; });
      for (int j = 0; j < width; ++j) visit(first + j, sums[j]);
    }
  }

  [[nodiscard]] INTERPIXEL_HD double subtraction(int term) const {
    double sum = 0.0;
    for (int lane = 0; lane < kGroup; ++lane) sum += subtractions_[term][lane];
    return sum;
  }

 private:
  using Group = std::array<double, kGroup>;

  // The weighted kernel at each sample. Lanes that are not filled repeat the first, with no weight.
  INTERPIXEL_HD void evaluate(std::array<Sums, kGroup>& values) {
    Group envelopes;
    for (int lane = 0; lane < kGroup; ++lane) {
      if (lane >= filled_) {
        y_[lane] = y_[0];
        d_[lane] = d_[0];
        s_[lane] = s_[0];
        weight_[lane] = 0.0;
      }
      envelopes[lane] = lane < filled_ ? envelope(element_, s_[lane]) : 0.0;
    }
    constexpr int kSlots = Sums::kRegisters * Lanes;
    std::array<Group, kSlots> by_term{};
    const int lanes = (filled_ + Lanes - 1) / Lanes * Lanes;
    const auto evaluate_lanes = [&, kernel = kernel_, x = x_, xi = xi_] {
      for (int lane = 0; lane < lanes; ++lane) {
        const Integrand<kTerms> f = kernel.integrand({x, y_[lane], d_[lane], xi});
        for (int term = 0; term < kTerms; ++term) {
          by_term[term][lane] = weight_[lane] * envelopes[lane] * f.value[term];
          subtractions_[term][lane] += weight_[lane] * f.subtraction[term];
        }
      }
    };
    // Twice the same, so that each copy of the loop is compiled for one region.
    if (x_ >= xi_) {  // NOLINT(bugprone-branch-clone)
      evaluate_lanes();
    } else {
      evaluate_lanes();
    }
    std::array<std::array<double, kSlots>, kGroup> by_lane;
    for (int lane = 0; lane < kGroup; ++lane) {
      for (int term = 0; term < kSlots; ++term) by_lane[lane][term] = by_term[term][lane];
    }
    std::memcpy(values.data(), by_lane.data(), sizeof(values));
  }

  std::array<Sums, kMaxModes> sums_;
  std::array<Group, kTerms> subtractions_{};
  Group y_;
  Group d_;
  Group s_;
  Group weight_;
  Kernel kernel_;
  Element element_;
  double x_;
  double xi_;
  int filled_ = 0;
};

}  // namespace interpixel::detail
