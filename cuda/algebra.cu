#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "launch.hpp"
#include "sets.hpp"

namespace interpixel::detail::cuda {
namespace {

// One output set of a mixture.
struct Sum {
  double* out;
  const double* in;
  std::size_t n_in;
  std::size_t first_weight;
};

__global__ void sum_sets(std::size_t count, const Sum* sums, const double* weights,
                         std::size_t set_size) {
  std::size_t index = thread_number();
  if (index >= count) return;
  const std::size_t entry = split(index, set_size);
  const Sum sum = sums[index];
  double total = 0.0;
  for (std::size_t j = 0; j < sum.n_in; ++j) {
    total += weights[sum.first_weight + j] * sum.in[(j * set_size) + entry];
  }
  sum.out[entry] = total;
}

// fmax would drop a NaN.
__device__ double magnitude(double value) {
  return std::isnan(value) ? std::numeric_limits<double>::infinity() : std::fabs(value);
}

// A block of kBlockThreads for each set.
__global__ void find_norms(const double* const* sets, SetLayout layout, double* norms) {
  __shared__ double largest[kBlockThreads];  // NOLINT(*-avoid-c-arrays)
  const double* set = sets[blockIdx.x];
  double mine = 0.0;
  for (std::size_t entry = threadIdx.x; entry < layout.block_size(); entry += blockDim.x) {
    const std::size_t row = entry % layout.length;
    const std::size_t column = entry / layout.length;
    mine = std::fmax(mine, magnitude(set[layout.at(kPlus, row, column)]));
    mine = std::fmax(mine, magnitude(set[layout.at(kGg, row, column)]));
  }
  largest[threadIdx.x] = mine;
  for (unsigned half = kBlockThreads / 2; half > 0; half /= 2) {
    __syncthreads();
    if (threadIdx.x < half) {
      largest[threadIdx.x] = std::fmax(largest[threadIdx.x], largest[threadIdx.x + half]);
    }
  }
  if (threadIdx.x == 0) norms[blockIdx.x] = largest[0];
}

struct Finish {
  double* set;
  FlavorFactors factors;
};

__global__ void finish_sets(std::size_t count, const Finish* finishes, SetLayout layout) {
  std::size_t index = thread_number();
  if (index >= count) return;
  const std::size_t row = split(index, layout.length);
  const std::size_t column = split(index, layout.length);
  const Finish finish = finishes[index];
  const auto entry = [&](Block block) -> double& {
    return finish.set[layout.at(block, row, column)];
  };
  entry(kPs) = finish.factors.ps * (entry(kPs) - entry(kPlus));
  entry(kQg) *= finish.factors.qg;
  entry(kGq) *= finish.factors.gq;
}

}  // namespace

// cuBLAS adds only to its output, and a batch shares its factors.
void CudaAlgebra::multiply(std::span<const Product> products) {
  monitor_->checkpoint();
  std::vector<Mixture> addends;
  std::map<std::pair<double, bool>, std::vector<Product>> batches;
  for (const Product& product : products) {
    const bool adds = product.addend != nullptr;
    if (adds) addends.push_back({product.out, product.addend, 1, {product.addend_scale}});
    batches[{product.scale, adds}].push_back(product);
  }
  mix(addends);
  for (const auto& batch : batches) multiply_alike(batch.second);
}

void CudaAlgebra::multiply_alike(std::span<const Product> products) {
  const std::size_t table_size = kSetMatrices * products.size();
  std::vector<const double*> factors(2 * table_size);
  std::vector<double*> outputs(table_size);
  for (std::size_t i = 0; i < table_size; ++i) {
    const Product& product = products[i % products.size()];
    const std::size_t start = layout_.at(first_block(i / products.size()));
    factors[i] = product.left + start;
    factors[table_size + i] = product.right + start;
    outputs[i] = product.out + start;
  }
  const Memory<const double*> factor_table = queue_->upload(factors);
  const Memory<double*> output_table = queue_->upload(outputs);
  multiply_sets<double>(*queue_, layout_,
                        {.left = factor_table.get(),
                         .right = factor_table.get() + table_size,
                         .out = output_table.get(),
                         .count = products.size(),
                         .quark_columns = layout_.length,
                         .singlet_columns = 2 * layout_.length,
                         .scale = products.front().scale,
                         .out_scale = products.front().addend == nullptr ? 0.0 : 1.0});
}

void CudaAlgebra::mix(std::span<const Mixture> mixtures) {
  std::vector<Sum> sums;
  std::vector<double> weights;
  for (const Mixture& mixture : mixtures) {
    for (std::size_t i = 0; i < mixture.weights.size() / mixture.n_in; ++i) {
      sums.push_back({mixture.out + (i * set_size()), mixture.in, mixture.n_in,
                      weights.size() + (i * mixture.n_in)});
    }
    weights.insert(weights.end(), mixture.weights.begin(), mixture.weights.end());
  }
  const Memory<Sum> sum_table = queue_->upload(sums);
  const Memory<double> weight_table = queue_->upload(weights);
  launch(*queue_, sums.size() * set_size(), sum_sets, sum_table.get(), weight_table.get(),
         set_size());
}

std::vector<double> CudaAlgebra::norms(std::span<const double* const> sets) {
  std::vector<double> norms(sets.size());
  if (sets.empty()) return norms;
  const auto table = queue_->upload(std::vector<const double*>(sets.begin(), sets.end()));
  const Memory<double> results = queue_->allocate<double>(sets.size(), "norms");
  launch_blocks(*queue_, sets.size(), kBlockThreads, find_norms, table.get(), layout_,
                results.get());
  queue_->download<double>(results.get(), norms);
  return norms;
}

void CudaAlgebra::finish(std::span<const Results> results) {
  std::vector<Finish> finishes;
  for (const Results& result : results) {
    for (std::size_t i = 0; i < result.count; ++i) {
      finishes.push_back({result.sets + (i * set_size()), flavor_factors(result.nf)});
    }
  }
  const Memory<Finish> table = queue_->upload(finishes);
  launch(*queue_, finishes.size() * layout_.block_size(), finish_sets, table.get(), layout_);
}

}  // namespace interpixel::detail::cuda
