#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "grid/element.hpp"

namespace interpixel::detail {

// The nodes x >= 0 and the elements of one xi. The full grid mirrors the nodes; one at x = 0
// appears once.
struct Mesh {
  double xi = 0.0;
  std::vector<double> nodes;
  std::vector<Element> elements;
  std::vector<double> shapes;

  [[nodiscard]] int size() const { return static_cast<int>(nodes.size()); }
  [[nodiscard]] bool has_centre() const { return nodes.front() == 0.0; }
  [[nodiscard]] int full_size() const { return (2 * size()) - (has_centre() ? 1 : 0); }

  // The places of +nodes[node] and -nodes[node] in the full grid.
  [[nodiscard]] int right(int node) const { return full_size() - size() + node; }
  [[nodiscard]] int left(int node) const { return size() - 1 - node; }

  [[nodiscard]] MeshView view() const {
    return {xi,
            nodes.data(),
            elements.data(),
            shapes.data(),
            size(),
            static_cast<int>(elements.size())};
  }
};

// The full grid, ascending.
std::vector<double> full_grid(const Mesh& mesh);

// A piecewise polynomial before folding. Its coefficient of T_k is
// sum_j coefficients[k * places.size() + j] H(full grid at places[j]).
struct Polynomials {
  std::vector<int> places;
  std::vector<double> coefficients;
};

// An element without nodes yet. One with the central map spans [-hi, hi], and lo is 0.
Element make_element(double lo, double hi, Map map, double origin, double power, int root = 0);

// The Lagrange polynomials of an element through the points x, each scaled so that it is 1 at
// its own point with the envelope included: [mode][point].
std::vector<double> lagrange_coefficients(const Element& element, std::span<const double> x);

// Folds the polynomials by parity and appends the element. The mesh has all its nodes already.
void add_element(Mesh& mesh, Element element, const Polynomials& polynomials);

// The envelope times T_k(u), for k < count.
std::array<double, kMaxModes> modes_at(const Element& element, double x, std::size_t count);

// Adds factor * (each interpixel at x) to weights[j], for the element's nodes first + j.
void add_interpixels(const Mesh& mesh, const Element& element, int parity, double x, double factor,
                     std::span<double> weights);

// heights[j] rows of column j can be non-zero in a kernel matrix, or in any product of them:
// above xi, evolution draws only on larger x.
std::vector<int> column_heights(const Mesh& mesh);

}  // namespace interpixel::detail
