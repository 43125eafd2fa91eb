#include "interpixel/evolver.hpp"

#include <utility>

#include "api/access.hpp"
#include "backend/device.hpp"
#include "cpu/engine.hpp"
#include "cpu/slopes.hpp"
#include "stencil/nonsinglet.hpp"
#include "stencil/table.hpp"

namespace interpixel {
namespace {

using detail::Engine;
using detail::Plan;

std::shared_ptr<const Engine> build(EvolverSettings settings, const Progress& progress) {
  Plan plan = detail::start_plan(std::move(settings));
  detail::require_room(plan);
  detail::Monitor monitor(progress, plan.n_xi());
  detail::set_meshes(plan, detail::make_meshes(plan, monitor));
  std::unique_ptr<Engine> engine = detail::make_engine(std::move(plan));
  engine->build(monitor);
  monitor.finish();
  return engine;
}

}  // namespace

std::unique_ptr<Engine> detail::make_engine(Plan plan) {
  const Device* device = open_device(plan.settings.device);
  if (device == nullptr) return std::make_unique<CpuEngine>(std::move(plan));
  return device->make_engine(std::move(plan));
}

Evolver::Evolver(EvolverSettings settings, const Progress& progress)
    : Evolver(build(std::move(settings), progress)) {}

Evolver::Evolver(std::shared_ptr<const Engine> engine)
    : engine_(std::move(engine)), slopes_(std::make_shared<const detail::Slopes>(engine_)) {}

const EvolverSettings& Evolver::settings() const { return engine_->plan().settings; }
std::size_t Evolver::n_xi() const { return engine_->plan().n_xi(); }
std::size_t Evolver::n_q2() const { return engine_->plan().n_q2(); }
std::size_t Evolver::nx() const { return engine_->plan().nx(); }
std::size_t Evolver::n_flavors() const { return engine_->plan().n_flavors(); }
std::span<const double> Evolver::x() const { return engine_->plan().x; }

std::vector<std::string> Evolver::warnings() const {
  return detail::accuracy_warnings(engine_->plan());
}

void Evolver::evolve(std::span<const double> in, std::size_t n_flavor,
                     std::span<double> out) const {
  engine_->run(in, n_flavor, out, false);
}

void Evolver::evolve(std::span<const float> in, std::size_t n_flavor, std::span<float> out) const {
  engine_->run(in, n_flavor, out, false);
}

std::vector<double> Evolver::evolve(std::span<const double> in, std::size_t n_flavor) const {
  std::vector<double> out(engine_->result_size(in.size(), n_flavor));
  evolve(in, n_flavor, out);
  return out;
}

void Evolver::adjoint(std::span<const double> in, std::size_t n_flavor,
                      std::span<double> out) const {
  engine_->run(in, n_flavor, out, true);
}

void Evolver::adjoint(std::span<const float> in, std::size_t n_flavor, std::span<float> out) const {
  engine_->run(in, n_flavor, out, true);
}

void Evolver::evolve_nonsinglet(std::span<const double> in, std::span<double> out) const {
  detail::Nonsinglet(engine_).run(in, 0, out, false);
}

void Evolver::evolve_nonsinglet(std::span<const float> in, std::span<float> out) const {
  detail::Nonsinglet(engine_).run(in, 0, out, false);
}

void Evolver::derivative(std::span<const double> in, std::size_t n_flavor,
                         std::span<double> out) const {
  detail::Slopes::map(slopes_, n_flavor)->run(in, 0, out, false);
}

void Evolver::derivative(std::span<const float> in, std::size_t n_flavor,
                         std::span<float> out) const {
  detail::Slopes::map(slopes_, n_flavor)->run(in, 0, out, false);
}

Stencil Evolver::interpolation(std::span<const double> x, bool per_xi) const {
  const Plan& plan = engine_->plan();
  return detail::Access::stencil(
      detail::interpolation_table(plan.meshes, {x, per_xi, plan.n_xi()}, plan.threads()));
}

Stencil Evolver::resampling(std::span<const double> x, bool per_xi, int degree) const {
  const Plan& plan = engine_->plan();
  return detail::Access::stencil(
      detail::resampling_table(plan.meshes, {x, per_xi, plan.n_xi()}, degree, plan.threads()));
}

Stencil Evolver::moment(int n) const {
  const Plan& plan = engine_->plan();
  return detail::Access::stencil(detail::moment_table(plan.meshes, n, plan.threads()));
}

}  // namespace interpixel
