#include "interpixel/evolver.hpp"

#include "api/access.hpp"
#include "bindings.hpp"
#include "cpu/slopes.hpp"
#include "stencil/nonsinglet.hpp"

namespace interpixel::bindings {
namespace {

template <class Operator>
Map map_of(const Operator& anything) {
  return {detail::Access::map(anything)};
}

}  // namespace

void bind_evolver(py::module_& module) {
  bind_settings<EvolverSettings>(module, "EvolverSettings")
      .def_readwrite("method", &EvolverSettings::method)
      .def_readwrite("solver", &EvolverSettings::solver)
      .def_readwrite("q2_per_xi", &EvolverSettings::q2_per_xi)
      .def_readwrite("x_min", &EvolverSettings::x_min)
      .def_readwrite("n_gauss", &EvolverSettings::n_gauss);
  py::class_<Evolver>(module, "Evolver")
      .def(py::init([](const EvolverSettings& settings, const py::object& progress) {
        return without_gil([&] { return Evolver(settings, python_progress(progress)); });
      }))
      .def_property_readonly("settings", &Evolver::settings)
      .def_property_readonly("n_xi", &Evolver::n_xi)
      .def_property_readonly("n_q2", &Evolver::n_q2)
      .def_property_readonly("nx", &Evolver::nx)
      .def_property_readonly("n_flavors", &Evolver::n_flavors)
      .def("map", &map_of<Evolver>)
      .def("x", [](const Evolver& self) { return copy_of(self.x()); })
      .def("warnings", &Evolver::warnings)
      .def("interpolation",
           [](const Evolver& self, const Array<double>& x, bool per_xi) {
             return without_gil(
                 [&, points = view(x)] { return map_of(self.interpolation(points, per_xi)); });
           })
      .def("resampling",
           [](const Evolver& self, const Array<double>& x, bool per_xi, int degree) {
             return without_gil(
                 [&, points = view(x)] { return map_of(self.resampling(points, per_xi, degree)); });
           })
      .def(
          "moment", [](const Evolver& self, int n) { return map_of(self.moment(n)); },
          py::call_guard<py::gil_scoped_release>())
      .def("nonsinglet",
           [](const Evolver& self) {
             return Map{std::make_shared<detail::Nonsinglet>(detail::Access::shared_engine(self))};
           })
      .def("derivative",
           [](const Evolver& self, std::size_t n_flavor) {
             return Map{detail::Slopes::map(detail::Access::slopes(self), n_flavor)};
           })
      .def("matrix",
           [](const Evolver& self, Sector sector) {
             return to_array(without_gil([&] { return self.matrix(sector); }));
           })
      .def("kernel", [](const Evolver& self, Sector sector, int nf, Order order) {
        return to_array(without_gil([&] { return self.kernel(sector, nf, order); }));
      });
}

}  // namespace interpixel::bindings
