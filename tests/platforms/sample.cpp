// Prints results on which all compilers and processors must agree, as one named row for each.
// The two-loop kernels at extreme xi are where a different rounding would show first.

#include <cstdio>
#include <string>
#include <vector>

#include "interpixel/interpixel.hpp"

namespace {

void print(const std::string& name, const std::vector<double>& values) {
  std::printf("%s", name.c_str());
  for (const double value : values) std::printf(" %.17g", value);
  std::printf("\n");
}

void sample(interpixel::Kind kind, interpixel::Order order, double xi, const std::string& name) {
  const interpixel::Evolver ev(
      {.xi = {xi}, .q2 = {100.0}, .q2_0 = 2.0, .kind = kind, .order = order, .nx = 64});
  std::vector<double> h0;
  for (int flavor = 0; flavor < 3; ++flavor) {
    for (const double x : ev.x()) h0.push_back((1.0 - (x * x)) * (1.0 + (flavor * x)));
  }
  print(name + ",evolved", ev.evolve(h0, 3));
  print(name + ",kernel", ev.kernel(interpixel::Sector::singlet, 4, order));
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  using interpixel::Kind, interpixel::Order;
  for (const double xi : {1e-6, 1e-3, 0.3, 0.99}) {
    const std::string at = ",xi=" + std::to_string(xi);
    sample(Kind::vector, Order::lo, xi, "vector,LO" + at);
    sample(Kind::transversity, Order::lo, xi, "transversity,LO" + at);
    sample(Kind::vector, Order::nlo, xi, "vector,NLO" + at);
    sample(Kind::axial, Order::nlo, xi, "axial,NLO" + at);
  }
}
