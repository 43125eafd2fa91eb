#include "stencil/coverage.hpp"

#include "bindings.hpp"

namespace interpixel::bindings {

void bind_coverage(py::module_& module) {
  module.def("missing_ranges", [](const Array<double>& x, double xi, bool outer_only) {
    return detail::missing_ranges(view(x), xi, outer_only);
  });
}

}  // namespace interpixel::bindings
