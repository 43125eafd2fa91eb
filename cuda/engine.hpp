#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "backend/device.hpp"
#include "itinerary.hpp"
#include "runtime.hpp"
#include "sets.hpp"

namespace interpixel::detail::cuda {

// The CUDA back end. It builds on a stream of its own, and evolves on the caller's.
class CudaEngine final : public Engine {
 public:
  CudaEngine(Plan plan, const Device& device, const Context& context);
  ~CudaEngine() override;

  void build(Monitor& monitor) override;
  void read(std::size_t xi, std::size_t matrix, std::span<double> dense) const override;
  void write(std::size_t xi, std::size_t matrix, std::span<const double> dense) override;

  // Arrays on the host go to the device and back.
  void apply(const AnyRequest& any) const override;
  void enqueue(const AnyRequest& any, int ordinal, gpu::Stream stream) const override;

 private:
  void enqueue(const Queue& queue, const Request<double>& request) const;
  void enqueue(const Queue& queue, const Request<float>& request) const;

  [[nodiscard]] Queue own_queue() const { return {*context_, stream_.get()}; }
  [[nodiscard]] double* set(std::size_t xi, std::size_t matrix) const;
  [[nodiscard]] std::size_t count_job_scratch(std::size_t jobs) const;
  void build_group(const Queue& queue, std::span<const std::size_t> xis, Monitor& monitor) const;

  template <class T>
  void apply_on_host(const Request<T>& request) const;

  const Device* device_;
  const Context* context_;
  std::shared_ptr<void> stream_;  // outlives the memory, which is freed on it
  SetLayout layout_;
  std::vector<std::size_t> first_matrix_;  // of each xi, and their total
  std::size_t build_sets_;                 // the scratch that a build may take
  std::size_t sweep_bytes_;
  Itinerary itinerary_;
  Memory<double> matrices_;

  // The matrices in float32, made when they are first needed.
  mutable std::mutex rounding_;
  mutable Memory<float> rounded_;
  mutable std::unique_ptr<Fence> rounded_fence_;
};

}  // namespace interpixel::detail::cuda
