#include "basis/values.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "grid/method.hpp"
#include "system/threads.hpp"

namespace interpixel::detail {

BasisValues::BasisValues(std::shared_ptr<const Basis> basis, std::span<const double> x,
                         std::span<const double> xi, std::span<const double> t)
    : basis_(std::move(basis)), x_(x.begin(), x.end()), xi_(xi.begin(), xi.end()) {
  require(!x.empty() && !xi.empty() && !t.empty() && x.size() % xi.size() == 0 &&
              t.size() % xi.size() == 0,
          "x and t must each hold one value or more for every xi");
  for (const double value : xi) require_xi(value);
  for (const double value : t) t_.push_back(basis_->local_t(value));
  for (std::size_t i = 0; i < x.size(); ++i) {
    require(std::fabs(x[i]) <= 1.0, "x must lie in [-1, 1], got ", x[i]);
    require(x[i] != 0.0 || xi[i / nx()] != 0.0, "x must not be 0 where xi is 0");
  }
}

LinearMap::Signature BasisValues::signature(std::size_t /*n_flavor*/) const {
  return {basis_->model_shape(), {n_times(), basis_->n_flavors, xi_.size(), nx()}, "f", false};
}

template <class Visit>
void BasisValues::for_each_plane(std::size_t row, std::size_t batch, const Visit& visit) const {
  const std::size_t components = basis_->settings.components.size();
  std::vector<double> in_t(basis_->t.size());
  for (std::size_t time = 0; time < n_times(); ++time) {
    basis_->in_t.evaluate(&t_[(time * xi_.size()) + row], in_t.data());
    for (std::size_t item = 0; item < batch; ++item) {
      for (std::size_t component = 0; component < components; ++component) {
        for (std::size_t k = 0; k < in_t.size(); ++k) {
          visit(in_t[k], ((((item * components) + component) * in_t.size()) + k) * basis_->plane(),
                ((((item * n_times()) + time) * components) + component) * basis_->plane());
        }
      }
    }
  }
}

template <class Visit>
void BasisValues::for_each_part(std::size_t row, std::size_t batch, const Visit& visit) const {
  const std::size_t plane = basis_->plane();
  std::vector<double> weights(basis_->shapes.size() * plane);
  std::vector<double*> of_shape;
  for (std::size_t at = 0; at < weights.size(); at += plane) of_shape.push_back(&weights[at]);
  Basis::Scratch scratch;
  for (std::size_t i = row * nx(); i < (row + 1) * nx(); ++i) {
    std::ranges::fill(weights, 0.0);
    basis_->add_weights(std::fabs(x_[i]), xi_[row], of_shape, scratch);
    for (const Basis::Part& part : basis_->parts) {
      const double factor = 0.5 * part.factor * (x_[i] < 0.0 ? basis_->shapes[part.shape].sign : 1);
      for (std::size_t model = 0; model < batch * n_times(); ++model) {
        visit(std::span<const double>(of_shape[part.shape], plane), factor,
              (model * basis_->n_columns()) + (part.component * plane),
              (((model * basis_->n_flavors) + part.flavor) * x_.size()) + i);
      }
    }
  }
}

template <class T>
void BasisValues::forward(const Request<T>& request) const {
  std::fill_n(request.out, request.batch * n_times() * basis_->n_flavors * x_.size(), T{0});
  const int threads = useful_threads(1e5 * static_cast<double>(x_.size()), default_threads());
  run_tasks(xi_.size(), threads, [&](std::size_t row, std::size_t /*worker*/) {
    std::vector<double> at_t(request.batch * n_times() * basis_->n_columns());
    for_each_plane(row, request.batch, [&](double weight, std::size_t from, std::size_t to) {
      for (std::size_t i = 0; i < basis_->plane(); ++i)
        at_t[to + i] += weight * request.in[from + i];
    });
    for_each_part(
        row, request.batch, [&](auto weights, double factor, std::size_t from, std::size_t to) {
          const double sum = std::inner_product(weights.begin(), weights.end(), &at_t[from], 0.0);
          request.out[to] += static_cast<T>(factor * sum);
        });
  });
}

// On one thread, since all xi add to the same numbers.
template <class T>
void BasisValues::backward(const Request<T>& request) const {
  std::vector<double> sums(request.batch * basis_->t.size() * basis_->n_columns());
  std::vector<double> at_t(request.batch * n_times() * basis_->n_columns());
  for (std::size_t row = 0; row < xi_.size(); ++row) {
    std::ranges::fill(at_t, 0.0);
    for_each_part(row, request.batch,
                  [&](auto weights, double factor, std::size_t to, std::size_t from) {
                    for (const double weight : weights)
                      at_t[to++] += factor * request.in[from] * weight;
                  });
    for_each_plane(row, request.batch, [&](double weight, std::size_t to, std::size_t from) {
      for (std::size_t i = 0; i < basis_->plane(); ++i) sums[to + i] += weight * at_t[from + i];
    });
  }
  std::ranges::transform(sums, request.out, [](double sum) { return static_cast<T>(sum); });
}

void BasisValues::apply(const AnyRequest& any) const {
  std::visit(
      [this](const auto& request) { request.adjoint ? backward(request) : forward(request); }, any);
}

}  // namespace interpixel::detail
