#include "interpixel/compton.hpp"

#include "api/access.hpp"
#include "bindings.hpp"

namespace interpixel::bindings {

void bind_compton(py::module_& module) {
  bind_settings<ComptonSettings>(module, "ComptonSettings")
      .def_readwrite("mu2", &ComptonSettings::mu2);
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
