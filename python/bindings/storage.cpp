// Takes an Evolver apart for a file, and puts one together from a file's arrays. Those are not
// trusted: whatever the engine indexes or loops with is checked here. See docs/files.md.

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <tuple>
#include <utility>

#include "api/access.hpp"
#include "bindings.hpp"
#include "kernels/kernel.hpp"
#include "system/check.hpp"

namespace interpixel::bindings {
namespace {

using detail::Access;
using detail::Element;
using detail::Mesh;
using detail::Plan;
using detail::require;

// lo, hi, origin, power, s_middle, u_per_s; and map, root, first, width, modes.
using ElementReals = std::array<double, 6>;
using ElementIntegers = std::array<std::int64_t, 5>;

// The nodes x >= 0, the elements, and their shape matrices one after the other.
using MeshParts = std::tuple<Array<double>, std::vector<ElementReals>, std::vector<ElementIntegers>,
                             Array<double>>;

// From which scale a matrix evolves, to which, and with how many flavours.
using Step = std::tuple<double, double, int>;

// Within these bounds no panel of the quadrature underflows to zero length.
constexpr double kSmallestX = 1e-100;
constexpr double kFarthestOrigin = 1e100;
constexpr int kHighestRoot = 12;

std::size_t shape_size(const Element& element) {
  return std::size_t{2} * element.modes * element.width;
}

std::size_t dense_size(const Mesh& mesh) {
  return detail::kBlocks * mesh.nodes.size() * mesh.nodes.size();
}

MeshParts take_apart(const Mesh& mesh) {
  std::vector<ElementReals> reals;
  std::vector<ElementIntegers> integers;
  std::vector<double> shapes;
  for (const Element& e : mesh.elements) {
    reals.push_back({e.lo, e.hi, e.origin, e.power, e.s_middle, e.u_per_s});
    integers.push_back({static_cast<int>(e.map), e.root, e.first, e.width, e.modes});
    const auto shape = std::span(mesh.shapes).subspan(e.shape, shape_size(e));
    shapes.insert(shapes.end(), shape.begin(), shape.end());
  }
  return {to_array(mesh.nodes), reals, integers, to_array(std::move(shapes))};
}

std::vector<Step> steps(const Plan& plan, std::size_t xi) {
  require(xi < plan.n_xi(), "there is no xi number ", xi);
  std::vector<Step> list;
  for (const detail::Leg& leg : plan.route(xi).legs) {
    for (const detail::Stop& stop : leg.stops) {
      list.emplace_back(leg.q2_start, stop.q2, leg.running.nf());
    }
  }
  return list;
}

bool is_position(double x) { return x == 0.0 || (x >= kSmallestX && x <= 1.0); }

void require_nodes(const Mesh& mesh, std::size_t nx) {
  require(!mesh.nodes.empty() && std::cmp_equal(mesh.full_size(), nx), "the grid does not have ",
          nx, " different points");
  double previous = -1.0;
  for (const double node : mesh.nodes) {
    require(is_position(node) && node > previous, "x must ascend within [-1, 1], but has ", node);
    previous = node;
  }
}

Element checked_element(const ElementReals& reals, const ElementIntegers& integers, int n_nodes) {
  const auto [lo, hi, origin, power, s_middle, u_per_s] = reals;
  const auto [map, root, first, width, modes] = integers;
  require(map >= 0 && map <= static_cast<int>(detail::Map::central),
          "an element has the unknown map ", map);
  require(root >= 0 && root <= kHighestRoot, "an element's root must be from 0 to ", kHighestRoot,
          ", got ", root);
  require(modes >= 1 && modes <= detail::kMaxModes && width >= 1 && width <= detail::kMaxModes,
          "an element must have from 1 to ", detail::kMaxModes, " modes and nodes, got ", modes,
          " and ", width);
  require(first >= 0 && first <= n_nodes - width, "an element refers to nodes beyond the grid");
  require(is_position(lo) && is_position(hi) && lo < hi, "an element spans ", lo, " to ", hi);
  const Element element{lo,
                        hi,
                        origin,
                        power,
                        s_middle,
                        u_per_s,
                        static_cast<detail::Map>(map),
                        static_cast<int>(root),
                        static_cast<int>(first),
                        static_cast<int>(width),
                        static_cast<int>(modes),
                        0};
  for (const double end : {lo, hi}) {
    const double s = detail::mapped(element, end);
    const bool is_regular =
        std::fabs(origin) <= kFarthestOrigin && detail::move(element, end, s, 0.0).jacobian > 0.0 &&
        (detail::is_linear(element) || detail::side(element) * (end - origin) > 0.0) &&
        std::isfinite(detail::envelope(element, s));
    // The ends are at u = +-1, but for rounding, which is coarse on the narrowest elements.
    require(is_regular && std::fabs(detail::local_coordinate(element, s)) <= 4.0,
            "the map of the element from ", lo, " to ", hi, " does not fit it");
  }
  return element;
}

Mesh put_together(double xi, std::size_t nx, const MeshParts& parts) {
  const auto& [nodes, reals, integers, shapes] = parts;
  Mesh mesh;
  mesh.xi = xi;
  mesh.nodes.assign(view(nodes).begin(), view(nodes).end());
  mesh.shapes.assign(view(shapes).begin(), view(shapes).end());
  require_nodes(mesh, nx);
  require(!reals.empty() && reals.size() == integers.size() && reals.size() <= nx,
          "a grid must have from 1 to ", nx, " elements");
  std::size_t offset = 0;
  for (std::size_t e = 0; e < reals.size(); ++e) {
    Element element = checked_element(reals[e], integers[e], mesh.size());
    require(e == 0 || element.lo == mesh.elements.back().hi, "the elements do not join at ",
            element.lo);
    require(std::in_range<int>(offset + shape_size(element)), "a grid has too many elements");
    element.shape = static_cast<int>(offset);
    offset += shape_size(element);
    mesh.elements.push_back(element);
  }
  require(mesh.elements.front().lo <= mesh.nodes.front() && mesh.elements.back().hi == 1.0,
          "the elements do not reach from the first node to x = 1");
  require(offset == mesh.shapes.size(), "the shape matrices do not match the elements");
  return mesh;
}

Plan restore_plan(const EvolverSettings& settings, const std::vector<MeshParts>& grids) {
  Plan plan = detail::start_plan(settings);
  require(grids.size() == plan.n_xi(), "each xi must have one grid");
  std::vector<Mesh> meshes;
  meshes.reserve(grids.size());
  for (std::size_t xi = 0; xi < grids.size(); ++xi) {
    meshes.push_back(put_together(settings.xi[xi], plan.nx(), grids[xi]));
  }
  detail::set_meshes(plan, std::move(meshes));
  return plan;
}

// `matrices` yields the dense sets of all xi, in the order of their steps.
Evolver restore_evolver(Plan plan, const std::string& device, std::optional<int> threads,
                        const py::iterator& matrices) {
  plan.settings.device = device;
  plan.settings.threads = detail::resolve_threads(threads);
  detail::require_room(plan);
  std::unique_ptr<detail::Engine> engine =
      without_gil([&] { return detail::make_engine(std::move(plan)); });
  const Plan& kept = engine->plan();
  for (std::size_t xi = 0; xi < kept.n_xi(); ++xi) {
    for (std::size_t matrix = 0; matrix < kept.route(xi).n_matrices; ++matrix) {
      const auto dense = matrices.attr("__next__")().cast<Array<double>>();
      require(view(dense).size() == dense_size(kept.meshes[xi]), "a matrix has the wrong size");
      engine->write(xi, matrix, view(dense));
    }
  }
  return Access::evolver(std::move(engine));
}

Array<double> read_matrix(const Evolver& evolver, std::size_t xi, std::size_t matrix) {
  const detail::Engine& engine = Access::engine(evolver);
  std::vector<double> dense(dense_size(engine.plan().meshes.at(xi)));
  require(matrix < engine.plan().route(xi).n_matrices, "there is no matrix number ", matrix);
  without_gil([&] { engine.read(xi, matrix, dense); });
  return to_array(std::move(dense));
}

}  // namespace

void bind_storage(py::module_& module) {
  py::class_<Plan>(module, "Plan")
      .def(py::init(&restore_plan))
      .def("mesh", [](const Plan& plan, std::size_t xi) { return take_apart(plan.meshes.at(xi)); })
      .def("heights", [](const Plan& plan,
                         std::size_t xi) { return detail::column_heights(plan.meshes.at(xi)); })
      .def("steps", &steps);
  module.def(
      "plan_of",
      [](const Evolver& evolver) -> const Plan& { return Access::engine(evolver).plan(); },
      py::return_value_policy::reference_internal);
  module.def("read_matrix", &read_matrix);
  module.def("restore_evolver", &restore_evolver);
}

}  // namespace interpixel::bindings
