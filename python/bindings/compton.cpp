#include "interpixel/compton.hpp"

#include <pybind11/stl.h>

#include "api/access.hpp"
#include "bindings.hpp"

namespace interpixel::bindings {
namespace {

void bind_settings(py::module_& module) {
  py::class_<ComptonSettings>(module, "ComptonSettings")
      .def(py::init())
      .def_readwrite("xi", &ComptonSettings::xi)
      .def_readwrite("q2", &ComptonSettings::q2)
      .def_readwrite("q2_0", &ComptonSettings::q2_0)
      .def_readwrite("kind", &ComptonSettings::kind)
      .def_readwrite("order", &ComptonSettings::order)
      .def_readwrite("qcd", &ComptonSettings::qcd)
      .def_readwrite("mu2", &ComptonSettings::mu2)
      .def_readwrite("nx", &ComptonSettings::nx)
      .def_readwrite("threads", &ComptonSettings::threads);
}

}  // namespace

void bind_compton(py::module_& module) {
  bind_settings(module);
  py::class_<Compton>(module, "Compton")
      .def(py::init([](const ComptonSettings& settings, const py::object& progress) {
        return without_gil([&] { return Compton(settings, python_progress(progress)); });
      }))
      .def_static(
          "from_rows",
          [](const ComptonSettings& settings, const Array<double>& x, const Array<double>& rows) {
            return Compton::from_rows(settings, view(x), view(rows));
          })
      .def("map", [](const Compton& self) { return Map{detail::Access::map(self)}; })
      .def_property_readonly("settings", &Compton::settings)
      .def_property_readonly("n_points", &Compton::n_points)
      .def_property_readonly("nx", &Compton::nx)
      .def_property_readonly("n_flavors", &Compton::n_flavors)
      .def("x", [](const Compton& self) { return copy_of(self.x()); })
      .def("rows", [](const Compton& self) { return copy_of(self.rows()); })
      .def("warnings", &Compton::warnings);
}

}  // namespace interpixel::bindings
