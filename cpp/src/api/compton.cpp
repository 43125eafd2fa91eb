#include "interpixel/compton.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "backend/plan.hpp"
#include "grid/method.hpp"
#include "rows/on_grid.hpp"
#include "system/arrays.hpp"

namespace interpixel {
namespace {

using detail::kSmallestXi;
using detail::parts;
using detail::require;

void pair_points(ComptonSettings& settings) {
  require(!settings.xi.empty(), "xi must hold at least one value");
  require(!settings.q2.empty(), "q2 must hold at least one value");
  const std::size_t n = std::max({settings.xi.size(), settings.q2.size(), settings.mu2.size()});
  const auto fits = [n](const std::vector<double>& list) {
    return list.size() <= 1 || list.size() == n;
  };
  require(fits(settings.xi) && fits(settings.q2) && fits(settings.mu2),
          "xi, q2 and mu2 are paired, so each must hold one value or one for every point: got ",
          settings.xi.size(), " of xi and ", settings.q2.size(), " of q2",
          settings.mu2.empty() ? "" : detail::text(" and ", settings.mu2.size(), " of mu2"));
  if (settings.mu2.empty()) settings.mu2 = settings.q2;
  for (std::vector<double>* list : {&settings.xi, &settings.q2, &settings.mu2}) {
    list->resize(n, list->front());
  }
}

std::shared_ptr<const ComptonSettings> checked(ComptonSettings settings) {
  require(settings.kind != Kind::transversity,
          "Compton form factors need kind 'vector' or 'axial', got 'transversity'");
  const char* scale_name = settings.mu2.empty() ? "q2" : "mu2";
  pair_points(settings);
  for (const double xi : settings.xi) {
    require(xi > 0.0 && xi < 1.0, "xi must lie strictly between 0 and 1 for a Compton form factor",
            ", got ", xi);
    require(xi >= kSmallestXi, "xi must be at least ", kSmallestXi, ", got ", xi);
  }
  detail::require_scale(settings.qcd, settings.q2_0, "q2_0");
  for (const double mu2 : settings.mu2) detail::require_scale(settings.qcd, mu2, scale_name);
  for (const double q2 : settings.q2) {
    require(std::isfinite(q2) && q2 > 0.0, "q2 must be finite and positive, got ", q2);
  }
  settings.nx = detail::resolve_nx(Method::graded, settings.nx);
  settings.threads = detail::resolve_threads(settings.threads);
  return std::make_shared<const ComptonSettings>(std::move(settings));
}

detail::RowSettings row_settings(const ComptonSettings& s) {
  return {"Compton", s.q2_0, s.kind, s.order, s.qcd, s.nx.value_or(0), s.threads.value_or(1)};
}

bool is_grid(std::span<const double> x, double xi) {
  const auto mirrors = [](double left, double right) { return left == -right; };
  return std::equal(x.begin(), x.end(), x.rbegin(), mirrors) && x.back() < 1.0 &&
         std::ranges::is_sorted(x) && std::ranges::binary_search(x, xi);
}

}  // namespace

Compton::Compton(ComptonSettings settings, const Progress& progress)
    : settings_(checked(std::move(settings))) {
  const ComptonSettings& own = *settings_;
  const auto process = detail::find_process(own);
  auto rows =
      std::make_shared<detail::GridRows>(row_settings(own), process->outputs(), own.xi.size());
  std::vector<detail::Kinematics> points(own.xi.size());
  for (std::size_t i = 0; i < points.size(); ++i) points[i] = {own.xi[i], own.mu2[i], own.q2[i]};
  rows->build(row_settings(own), *process, points, progress);
  rows_ = std::move(rows);
}

Compton Compton::from_rows(ComptonSettings settings, std::span<const double> x,
                           std::span<const double> rows) {
  Compton compton;
  compton.settings_ = checked(std::move(settings));
  const ComptonSettings& own = *compton.settings_;
  const std::size_t n = own.xi.size();
  auto map = std::make_shared<detail::GridRows>(row_settings(own),
                                                detail::find_process(own)->outputs(), n);
  const std::size_t nx = map->nx();
  require(x.size() == n * nx, "x must hold ", n * nx, " values, got ", x.size());
  require(rows.size() == n * map->shape.size(), "rows must hold ", n * map->shape.size(),
          " values, got ", rows.size());
  for (std::size_t point = 0; point < n; ++point) {
    require(is_grid(x.subspan(point * nx, nx), own.xi[point]), "x of point ", point,
            " must ascend inside (-1, 1), be symmetric about 0 and have xi as a node");
  }
  require(detail::all_finite(rows), "rows must be finite");
  map->x.assign(x.begin(), x.end());
  map->rows.assign(rows.begin(), rows.end());
  compton.rows_ = std::move(map);
  return compton;
}

const ComptonSettings& Compton::settings() const { return *settings_; }
std::size_t Compton::n_points() const { return rows_->n_points; }
std::size_t Compton::nx() const { return rows_->nx(); }
std::size_t Compton::n_flavors() const { return rows_->shape.n_flavors; }
std::span<const double> Compton::x() const { return rows_->x; }
std::span<const double> Compton::rows() const { return rows_->rows; }

// Those of an Evolver for the smallest xi and the lowest scale.
std::vector<std::string> Compton::warnings() const {
  const ComptonSettings& own = settings();
  return detail::accuracy_warnings(detail::start_plan({.xi = {std::ranges::min(own.xi)},
                                                       .q2 = {std::ranges::min(own.mu2)},
                                                       .q2_0 = own.q2_0,
                                                       .kind = own.kind,
                                                       .order = own.order,
                                                       .qcd = own.qcd,
                                                       .nx = own.nx,
                                                       .threads = own.threads}));
}

void Compton::operator()(std::span<const double> in, std::size_t n_flavor,
                         std::span<std::complex<double>> out) const {
  rows_->run(in, n_flavor, parts<double>(out), false);
}

void Compton::operator()(std::span<const float> in, std::size_t n_flavor,
                         std::span<std::complex<float>> out) const {
  rows_->run(in, n_flavor, parts<float>(out), false);
}

std::vector<std::complex<double>> Compton::operator()(std::span<const double> in,
                                                      std::size_t n_flavor) const {
  std::vector<std::complex<double>> out(rows_->result_size(in.size(), n_flavor) / 2);
  (*this)(in, n_flavor, out);
  return out;
}

void Compton::adjoint(std::span<const std::complex<double>> in, std::size_t n_flavor,
                      std::span<double> out) const {
  rows_->run(parts<const double>(in), n_flavor, out, true);
}

void Compton::adjoint(std::span<const std::complex<float>> in, std::size_t n_flavor,
                      std::span<float> out) const {
  rows_->run(parts<const float>(in), n_flavor, out, true);
}

}  // namespace interpixel
