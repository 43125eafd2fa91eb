#include "quadrature/rules.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <numbers>
#include <utility>

namespace interpixel::detail {
namespace {

struct Legendre {
  double value;
  double slope;
};

// At many points with |x| < 1 at once, since the recurrence for one is a chain of dependent steps.
std::vector<Legendre> legendre(int degree, const std::vector<double>& x) {
  std::vector<double> previous(x.size(), 1.0);
  std::vector<double> value = x;
  for (int k = 1; k < degree; ++k) {
    const double ratio = k / (k + 1.0);
    for (std::size_t i = 0; i < x.size(); ++i) {
      previous[i] = (x[i] * value[i]) + (ratio * ((x[i] * value[i]) - previous[i]));
    }
    std::swap(previous, value);
  }
  std::vector<Legendre> results(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    results[i] = {value[i],
                  degree * (previous[i] - (x[i] * value[i])) / ((1.0 - x[i]) * (1.0 + x[i]))};
  }
  return results;
}

// Newton's method on all roots. `step` gives the correction from x and the polynomial there.
template <class Step>
void refine(int degree, std::vector<double>& roots, const Step& step) {
  for (int iteration = 0; iteration < 20; ++iteration) {
    const std::vector<Legendre> p = legendre(degree, roots);
    double largest = 0.0;
    for (std::size_t i = 0; i < roots.size(); ++i) {
      const double change = step(roots[i], p[i]);
      roots[i] -= change;
      largest = std::max(largest, std::fabs(change));
    }
    // The next change would be about (degree * largest)^2.
    if (degree * largest < 1e-8) return;
  }
}

// A rule with an odd number of points, from those at x >= 0.
std::vector<QuadraturePoint> mirrored(std::initializer_list<QuadraturePoint> half) {
  std::vector<QuadraturePoint> rule;
  for (auto point = std::rbegin(half); point->node > 0.0; ++point) {
    rule.push_back({-point->node, point->weight});
  }
  rule.insert(rule.end(), half);
  return rule;
}

}  // namespace

std::vector<QuadraturePoint> gauss_legendre(int count) {
  std::vector<double> roots((count + 1) / 2);
  for (int i = 0; 2 * i + 1 < count; ++i) {
    roots[i] = std::cos(std::numbers::pi * (i + 0.75) / (count + 0.5));
  }
  refine(count, roots, [](double /*x*/, const Legendre& p) { return p.value / p.slope; });
  const std::vector<Legendre> p = legendre(count, roots);
  std::vector<QuadraturePoint> rule(count);
  for (std::size_t i = 0; i < roots.size(); ++i) {
    const double x = roots[i];
    const double weight = 2.0 / ((1.0 - x) * (1.0 + x) * p[i].slope * p[i].slope);
    rule[i] = {-x, weight};
    rule[count - 1 - i] = {x, weight};
  }
  return rule;
}

// The nodes are the roots of the Jacobi polynomial P_n^(0, b), at x = 2t - 1.
std::vector<QuadraturePoint> gauss_jacobi(int count, double power) {
  const double b = power;
  const auto jacobi = [count, b](double x) {
    double previous = 1.0;
    double value = 0.5 * (((b + 2.0) * x) - b);
    for (int n = 2; n <= count; ++n) {
      const double c = (2.0 * n) + b;
      const double next = (((c - 1.0) * ((c * (c - 2.0) * x) - (b * b)) * value) -
                           (2.0 * (n - 1.0) * (n + b - 1.0) * c * previous)) /
                          (2.0 * n * (n + b) * (c - 2.0));
      previous = std::exchange(value, next);
    }
    const double c = (2.0 * count) + b;
    const double slope = count * (((-b - (c * x)) * value) + (2.0 * (count + b) * previous));
    return Legendre{value, slope / (c * (1.0 - x) * (1.0 + x))};
  };
  std::vector<QuadraturePoint> rule;
  for (int i = count; i > 0; --i) {
    double x = std::cos(std::numbers::pi * (i - 0.25) / (count + (0.5 * (b + 1.0))));
    for (int iteration = 0; iteration < 6; ++iteration) {
      const Legendre p = jacobi(x);
      x -= p.value / p.slope;
    }
    const double slope = jacobi(x).slope;
    const double t = 0.5 * (1.0 + x);
    rule.push_back({t, 1.0 / ((1.0 - x) * (1.0 + x) * slope * slope * std::pow(t, b))});
  }
  return rule;
}

std::vector<double> lobatto_points(int count) {
  const int degree = count - 1;
  std::vector<double> roots;
  for (int i = 1; 2 * i < degree; ++i) {
    roots.push_back(std::cos(std::numbers::pi * (i + 0.25) / (degree + 0.5)));
  }
  // They are those of (1 - x^2) P', whose slope is -n (n + 1) P.
  refine(degree, roots, [degree](double x, const Legendre& p) {
    return ((x * x) - 1.0) * p.slope / (degree * (degree + 1.0) * p.value);
  });
  roots.insert(roots.begin(), 1.0);
  std::vector<double> points(count);
  for (std::size_t i = 0; i < roots.size(); ++i) {
    points[i] = -roots[i];
    points[degree - i] = roots[i];
  }
  return points;
}

std::vector<QuadraturePoint> gauss_kronrod_15() {
  return mirrored({
      {0.0, 0.20948214108472782},
      {0.20778495500789848, 0.20443294007529889},
      {0.4058451513773972, 0.19035057806478542},
      {0.5860872354676911, 0.1690047266392679},
      {0.7415311855993945, 0.14065325971552592},
      {0.8648644233597691, 0.10479001032225019},
      {0.9491079123427585, 0.06309209262997856},
      {0.9914553711208126, 0.022935322010529224},
  });
}

std::vector<QuadraturePoint> gauss_kronrod_31() {
  return mirrored({
      {0.0, 0.10133000701479154},
      {0.1011420669187175, 0.10076984552387559},
      {0.20119409399743451, 0.09917359872179196},
      {0.29918000715316884, 0.09664272698362368},
      {0.3941513470775634, 0.09312659817082532},
      {0.4850818636402397, 0.08856444305621176},
      {0.5709721726085388, 0.08308050282313302},
      {0.650996741297417, 0.07684968075772038},
      {0.7244177313601701, 0.06985412131872826},
      {0.790418501442466, 0.06200956780067064},
      {0.8482065834104272, 0.05348152469092809},
      {0.8972645323440819, 0.04458975132476488},
      {0.937273392400706, 0.03534636079137585},
      {0.9677390756791391, 0.02546084732671532},
      {0.9879925180204854, 0.015007947329316122},
      {0.9980022986933971, 0.005377479872923349},
  });
}

}  // namespace interpixel::detail
