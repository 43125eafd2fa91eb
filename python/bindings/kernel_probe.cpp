// Private access to the kernels themselves, apart from assembly: for `checks.convolve` and tests.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "bindings.hpp"
#include "interpixel/options.hpp"
#include "kernels/theory.hpp"

namespace interpixel::bindings {
namespace {

namespace py = pybind11;
using Distances = py::array_t<double, py::array::c_style | py::array::forcecast>;
using BlockValues = std::array<double, detail::kBlocks>;

template <class Kernel>
BlockValues sum_terms(const detail::Terms<Kernel::kTerms>& terms, int nf) {
  BlockValues blocks{};
  for (int i = 0; i < Kernel::kTerms; ++i) {
    const detail::Term term = Kernel::term(i);
    blocks[term.block] += (term.nf_power == 1 ? nf : 1) * terms[i];
  }
  return blocks;
}

template <class Kernel>
py::tuple probe(const Kernel& kernel, int nf, double x, const Distances& d, double xi) {
  const auto distances = d.unchecked<1>();
  const py::ssize_t n = distances.shape(0);
  py::array_t<double> value({py::ssize_t{detail::kBlocks}, n});
  py::array_t<double> subtraction({py::ssize_t{detail::kBlocks}, n});
  auto values = value.mutable_unchecked<2>();
  auto subtractions = subtraction.mutable_unchecked<2>();
  for (py::ssize_t i = 0; i < n; ++i) {
    const auto integrand = kernel.integrand({x, x + distances(i), distances(i), xi});
    const BlockValues value_here = sum_terms<Kernel>(integrand.value, nf);
    const BlockValues subtraction_here = sum_terms<Kernel>(integrand.subtraction, nf);
    for (int block = 0; block < detail::kBlocks; ++block) {
      values(block, i) = value_here[block];
      subtractions(block, i) = subtraction_here[block];
    }
  }
  const BlockValues local = sum_terms<Kernel>(kernel.local(x, xi), nf);
  return py::make_tuple(std::move(value), std::move(subtraction),
                        py::array_t<double>(detail::kBlocks, local.data()));
}

template <class Choice>
Choice named(const char* type, const std::string& name) {
  return py::module_::import("interpixel._core").attr(type)[name.c_str()].cast<Choice>();
}

py::tuple probe_kernel(const std::string& kind, const std::string& order, int nf, double x,
                       const Distances& d, double xi) {
  py::tuple result;
  detail::with_kernel(named<Kind>("Kind", kind), named<Order>("Order", order),
                      [&](const auto& kernel) { result = probe(kernel, nf, x, d, xi); });
  return result;
}

py::array_t<double> probe_unfolded(const std::string& kind, int nf, double x, double y, double xi) {
  namespace nlo = detail::nlo;
  const detail::NloKernel kernel{named<Kind>("Kind", kind)};
  const detail::Point point{x, std::fabs(y), std::fabs(y) - x, xi};
  const nlo::Unfolded both =
      kernel.kind == Kind::axial ? nlo::inner<nlo::Axial>(point) : nlo::inner<nlo::Vector>(point);
  const BlockValues blocks =
      sum_terms<detail::NloKernel>(kernel.listed(y < 0 ? both.image : both.direct), nf);
  return py::array_t<double>(detail::kBlocks, blocks.data());
}

}  // namespace

void bind_kernel_probe(py::module_& module) {
  module.def("_probe_kernel", &probe_kernel, py::arg("kind"), py::arg("order"), py::arg("nf"),
             py::arg("x"), py::arg("d"), py::arg("xi"),
             "One order's folded kernel at y = x + d, as (value, subtraction, local).\n\n"
             "The first axis of each runs over the blocks minus, plus, ps, qg, gq, gg.");
  module.def("_probe_unfolded_nlo", &probe_unfolded, py::arg("kind"), py::arg("nf"), py::arg("x"),
             py::arg("y"), py::arg("xi"),
             "The blocks of the two-loop kernel for 0 <= x < xi and y of either sign.");
}

}  // namespace interpixel::bindings
