#include "grid/mesh.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

namespace interpixel::detail {
namespace {

// Inverts a row-major n x n matrix in place, by Gauss-Jordan elimination with row pivoting.
void invert(std::vector<double>& matrix, std::size_t n) {
  std::array<std::size_t, kMaxModes> swapped{};
  for (std::size_t column = 0; column < n; ++column) {
    std::size_t largest = column;
    for (std::size_t row = column + 1; row < n; ++row) {
      if (std::fabs(matrix[(row * n) + column]) > std::fabs(matrix[(largest * n) + column]))
        largest = row;
    }
    swapped[column] = largest;
    double* pivot = &matrix[column * n];
    if (largest != column) std::swap_ranges(pivot, pivot + n, &matrix[largest * n]);
    const double scale = 1.0 / std::exchange(pivot[column], 1.0);
    for (std::size_t j = 0; j < n; ++j) pivot[j] *= scale;
    for (std::size_t row = 0; row < n; ++row) {
      if (row == column) continue;
      double* target = &matrix[row * n];
      const double factor = target[column];
      for (std::size_t j = 0; j < n; ++j) target[j] -= factor * pivot[j];
      target[column] = -factor * scale;
    }
  }
  for (std::size_t column = n; column-- > 0;) {
    for (std::size_t row = 0; row < n; ++row) {
      std::swap(matrix[(row * n) + column], matrix[(row * n) + swapped[column]]);
    }
  }
}

}  // namespace

std::array<double, kMaxModes> modes_at(const Element& element, double x, std::size_t count) {
  const double s = mapped(element, x);
  const double u = local_coordinate(element, s);
  std::array<double, kMaxModes> modes{};
  modes[0] = envelope(element, s);
  modes[1] = modes[0] * u;
  for (std::size_t k = 2; k < count; ++k) modes[k] = (2.0 * u * modes[k - 1]) - modes[k - 2];
  return modes;
}

std::vector<double> full_grid(const Mesh& mesh) {
  std::vector<double> x(mesh.full_size());
  for (int node = 0; node < mesh.size(); ++node) {
    x[mesh.left(node)] = -mesh.nodes[node];
    x[mesh.right(node)] = mesh.nodes[node];
  }
  return x;
}

Element make_element(double lo, double hi, Map map, double origin, double power, int root) {
  Element element{lo, hi, origin, power, 0.0, 0.0, map, root, 0, 0, 0, 0};
  const double s_hi = mapped(element, hi);
  const double s_lo = map == Map::central ? -s_hi : mapped(element, lo);
  element.s_middle = 0.5 * (s_lo + s_hi);
  element.u_per_s = 2.0 / (s_hi - s_lo);
  return element;
}

std::vector<double> lagrange_coefficients(const Element& element, std::span<const double> x) {
  const std::size_t n = x.size();
  std::vector<double> coefficients(n * n);
  std::array<double, kMaxModes> envelopes{};
  for (std::size_t point = 0; point < n; ++point) {
    const auto modes = modes_at(element, x[point], n);
    envelopes[point] = modes[0];
    for (std::size_t k = 0; k < n; ++k) coefficients[(n * point) + k] = modes[k] / modes[0];
  }
  invert(coefficients, n);
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t point = 0; point < n; ++point)
      coefficients[(n * k) + point] /= envelopes[point];
  }
  return coefficients;
}

void add_element(Mesh& mesh, Element element, const Polynomials& polynomials) {
  const auto node_of = [&mesh](int place) {
    return std::max(place - mesh.right(0), mesh.left(0) - place);
  };
  int last = 0;
  element.first = mesh.size();
  for (const int place : polynomials.places) {
    element.first = std::min(element.first, node_of(place));
    last = std::max(last, node_of(place));
  }
  const std::size_t count = polynomials.places.size();
  element.width = last + 1 - element.first;
  element.modes = static_cast<int>(polynomials.coefficients.size() / count);
  element.shape = static_cast<int>(mesh.shapes.size());

  const std::size_t half = static_cast<std::size_t>(element.modes) * element.width;
  mesh.shapes.resize(element.shape + (2 * half));
  double* even = &mesh.shapes[element.shape];
  double* odd = even + half;
  for (std::size_t j = 0; j < count; ++j) {
    const int place = polynomials.places[j];
    const int sign = (place >= mesh.right(0) ? 1 : 0) - (place <= mesh.left(0) ? 1 : 0);
    for (int k = 0; k < element.modes; ++k) {
      const int entry = (k * element.width) + node_of(place) - element.first;
      even[entry] += polynomials.coefficients[(k * count) + j];
      odd[entry] += sign * polynomials.coefficients[(k * count) + j];
    }
  }
  mesh.elements.push_back(element);
}

void add_interpixels(const Mesh& mesh, const Element& element, int parity, double x, double factor,
                     std::span<double> weights) {
  const auto modes = modes_at(element, x, element.modes);
  const double* shape = mesh.view().shape(element, parity);
  for (int k = 0; k < element.modes; ++k) {
    for (int j = 0; j < element.width; ++j) {
      weights[j] += factor * modes[k] * shape[(k * element.width) + j];
    }
  }
}

std::vector<int> column_heights(const Mesh& mesh) {
  const int n = mesh.size();
  std::vector<int> heights(n);
  for (int row = 0; row < n; ++row) {
    const double x = mesh.nodes[row];
    int first = row;
    for (const Element& element : mesh.elements) {
      if (x < mesh.xi || element.hi > x) first = std::min(first, element.first);
    }
    heights[first] = row + 1;
  }
  // Close the pattern under products: its diagonal blocks must not overlap.
  for (int begin = 0; begin < n;) {
    int end = begin + 1;
    for (int column = begin; column < end; ++column) end = std::max(end, heights[column]);
    std::fill(heights.begin() + begin, heights.begin() + end, end);
    begin = end;
  }
  return heights;
}

}  // namespace interpixel::detail
