#include "engine.hpp"

#include <algorithm>
#include <utility>

#include "arrays.hpp"
#include "assemble.hpp"
#include "itinerary.hpp"
#include "solver/propagator.hpp"

namespace interpixel::detail::cuda {
namespace {

// Scratch takes at most one part in this many of the device's memory.
constexpr std::size_t kBuildShare = 32;
constexpr std::size_t kSweepShare = 128;

std::vector<std::size_t> number_matrices(const Plan& plan) {
  std::vector<std::size_t> first = {0};
  for (std::size_t xi = 0; xi < plan.n_xi(); ++xi) {
    first.push_back(first.back() + plan.route(xi).n_matrices);
  }
  return first;
}

// Calls visit(place in a dense set, place in a set on the device) for every entry.
template <class Visit>
void for_each_entry(const SetLayout& layout, const Visit& visit) {
  std::size_t dense = 0;
  for (int block = 0; block < kBlocks; ++block) {
    for (std::size_t column = 0; column < layout.n; ++column) {
      for (std::size_t row = 0; row < layout.n; ++row) {
        visit(dense++, layout.at(block, row, column));
      }
    }
  }
}

}  // namespace

CudaEngine::CudaEngine(Plan plan_to_keep, const Device& device, const Context& context)
    : Engine(std::move(plan_to_keep)),
      device_(&device),
      context_(&context),
      stream_(device.make_stream()),
      layout_(SetLayout::for_grid(plan().nx())),
      first_matrix_(number_matrices(plan())),
      build_sets_(own_queue().capacity() / kBuildShare / (layout_.size() * sizeof(double))),
      sweep_bytes_(own_queue().capacity() / kSweepShare),
      itinerary_(own_queue(), plan(), first_matrix_),
      matrices_(own_queue().allocate<double>(first_matrix_.back() * layout_.size(),
                                             "the evolution matrices")) {
  own_queue().wait();
}

// Any stream may still be reading the matrices.
CudaEngine::~CudaEngine() { device_->wait_for_all_streams(); }

double* CudaEngine::set(std::size_t xi, std::size_t matrix) const {
  return matrices_.get() + ((first_matrix_[xi] + matrix) * layout_.size());
}

std::size_t CudaEngine::count_job_scratch(std::size_t jobs) const {
  return jobs * count_scratch(plan().scheme());
}

void CudaEngine::build(Monitor& monitor) {
  const Queue queue = own_queue();
  std::vector<std::size_t> group;
  std::size_t group_sets = 0;
  for (std::size_t xi = 0; xi < plan().n_xi(); ++xi) {
    const std::size_t legs = plan().route(xi).legs.size();
    if (legs == 0) {
      monitor.advance();
      continue;
    }
    const std::size_t sets = count_generators(plan().settings.order) +
                             std::max(kAssemblyScratch, count_job_scratch(legs));
    if (!group.empty() && group_sets + sets > build_sets_) {
      build_group(queue, group, monitor);
      group.clear();
      group_sets = 0;
    }
    group.push_back(xi);
    group_sets += sets;
  }
  if (!group.empty()) build_group(queue, group, monitor);
}

// All legs of the group are solved together, unless those of a single xi are already too many.
void CudaEngine::build_group(const Queue& queue, std::span<const std::size_t> xis,
                             Monitor& monitor) const {
  monitor.checkpoint();
  const Order order = plan().settings.order;
  const std::size_t stride = count_generators(order) * layout_.size();
  const Memory<double> generators = queue.allocate<double>(xis.size() * stride, "the kernels");
  std::vector<Job> jobs;
  for (std::size_t i = 0; i < xis.size(); ++i) {
    for (const Leg& leg : plan().route(xis[i]).legs) {
      jobs.push_back(
          {&leg, generators.get() + (i * stride), set(xis[i], leg.first_matrix), nullptr});
    }
  }
  const std::size_t together =
      std::clamp<std::size_t>(build_sets_ / count_job_scratch(1), 1, jobs.size());
  const Memory<double> scratch = queue.allocate<double>(
      std::max(xis.size() * kAssemblyScratch, count_job_scratch(together)) * layout_.size(),
      "building the evolution matrices");
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    jobs[i].scratch = scratch.get() + (count_job_scratch(i % together) * layout_.size());
  }

  CudaAlgebra algebra(queue, layout_, monitor);
  assemble_generators(queue, plan(), xis, algebra, generators.get(), scratch.get());
  for (std::size_t first = 0; first < jobs.size(); first += together) {
    solve(algebra, std::span(jobs).subspan(first, std::min(together, jobs.size() - first)),
          plan().scheme());
  }
  queue.wait();
  monitor.advance(xis.size());
}

void CudaEngine::read(std::size_t xi, std::size_t matrix, std::span<double> dense) const {
  std::vector<double> padded(layout_.size());
  own_queue().download<double>(set(xi, matrix), padded);
  for_each_entry(layout_, [&](std::size_t to, std::size_t from) { dense[to] = padded[from]; });
}

void CudaEngine::write(std::size_t xi, std::size_t matrix, std::span<const double> dense) {
  std::vector<double> padded(layout_.size());
  for_each_entry(layout_, [&](std::size_t from, std::size_t to) { padded[to] = dense[from]; });
  device_->upload(set(xi, matrix), padded.data(), padded.size() * sizeof(double), {stream_.get()});
}

void CudaEngine::enqueue(const Queue& queue, const Request<double>& request) const {
  sweep<double>(queue, plan(), itinerary_, matrices_.get(), request, sweep_bytes_);
}

void CudaEngine::enqueue(const Queue& queue, const Request<float>& request) const {
  {
    const std::scoped_lock lock(rounding_);
    if (!rounded_fence_) {
      const std::size_t count = first_matrix_.back() * layout_.size();
      rounded_ = own_queue().allocate<float>(count, "the evolution matrices in float32");
      round_to_float(own_queue(), matrices_.get(), rounded_.get(), count);
      rounded_fence_ = device_->make_fence({stream_.get()});
    }
  }
  rounded_fence_->hold({queue.stream()});
  sweep<float>(queue, plan(), itinerary_, rounded_.get(), request, sweep_bytes_);
}

template <class T>
void CudaEngine::apply_on_host(const Request<T>& request) const {
  const std::size_t start = request.batch * request.n_flavor * plan().x.size();
  const std::size_t evolved = request.batch * plan().n_q2() * plan().n_flavors() * plan().x.size();
  const std::size_t in_size = request.adjoint ? evolved : start;
  const std::size_t out_size = request.adjoint ? start : evolved;
  const Queue queue = own_queue();
  const Memory<T> in = queue.allocate<T>(in_size, "the input");
  const Memory<T> out = queue.allocate<T>(out_size, "the result");
  device_->upload(in.get(), request.in, in_size * sizeof(T), {stream_.get()});
  enqueue(queue, Request<T>{in.get(), out.get(), request.batch, request.n_flavor, request.adjoint});
  queue.download<T>(out.get(), {request.out, out_size});
}

void CudaEngine::apply(const AnyRequest& any) const {
  std::visit([this](const auto& request) { apply_on_host(request); }, any);
}

void CudaEngine::enqueue(const AnyRequest& any, int /*ordinal*/, gpu::Stream stream) const {
  std::visit([&](const auto& request) { enqueue(Queue(*context_, stream.handle), request); }, any);
}

}  // namespace interpixel::detail::cuda
