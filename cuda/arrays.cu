#include <array>
#include <cstdint>
#include <numeric>
#include <vector>

#include "arrays.hpp"
#include "launch.hpp"

namespace interpixel::detail::cuda {
namespace {

// The axes of a copy that are longer than 1, the last one first. No array has room for more.
struct Axes {
  struct Axis {
    std::size_t length;
    std::int64_t from_stride;
    std::int64_t to_stride;
  };
  std::array<Axis, 64> axes;
  std::size_t count;
};

template <class T>
__global__ void copy_values(std::size_t count, Axes shape, const T* from, T* to, bool adds) {
  std::size_t index = thread_number();
  if (index >= count) return;
  for (std::size_t axis = 0; axis < shape.count; ++axis) {
    const auto place = static_cast<std::int64_t>(split(index, shape.axes[axis].length));
    from += place * shape.axes[axis].from_stride;
    to += place * shape.axes[axis].to_stride;
  }
  *to = adds ? *to + *from : *from;
}

__global__ void round_values(std::size_t count, const double* from, float* to) {
  const std::size_t index = thread_number();
  if (index < count) to[index] = static_cast<float>(from[index]);
}

// A StencilTable on the device.
struct SparseRows {
  std::size_t n_xi;
  std::size_t n_in;
  std::size_t n_out;
  const std::size_t* starts;
  const int* columns;
  const double* weights;
};

template <class T>
__global__ void apply_rows(std::size_t count, SparseRows rows, const T* in, T* out) {
  const std::size_t index = thread_number();
  if (index >= count) return;
  const std::size_t row = index % (rows.n_xi * rows.n_out);
  const std::size_t first = index / rows.n_out * rows.n_in;
  double sum = 0.0;
  for (std::size_t entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
    sum += rows.weights[entry] * in[first + rows.columns[entry]];
  }
  out[index] = static_cast<T>(sum);
}

// With the transposed table, the adjoint too has one thread for each sum, and needs no atomics.
StencilTable transposed(const StencilTable& table) {
  StencilTable result{table.n_xi, table.n_out, table.n_in, table.threads};
  const auto for_each_entry = [&table](const auto& visit) {
    for (std::size_t row = 0; row < table.n_xi * table.n_out; ++row) {
      for (std::size_t entry = table.starts[row]; entry < table.starts[row + 1]; ++entry) {
        visit((row / table.n_out * table.n_in) + table.columns[entry], row % table.n_out, entry);
      }
    }
  };
  result.starts.assign((table.n_xi * table.n_in) + 1, 0);
  for_each_entry([&](std::size_t row, std::size_t, std::size_t) { ++result.starts[row + 1]; });
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.columns.resize(table.columns.size());
  result.weights.resize(table.weights.size());
  std::vector<std::size_t> next = result.starts;
  for_each_entry([&](std::size_t row, std::size_t column, std::size_t entry) {
    result.columns[next[row]] = static_cast<int>(column);
    result.weights[next[row]++] = table.weights[entry];
  });
  return result;
}

template <class T>
void apply_table(const Queue& queue, const StencilTable& table, const Request<T>& request) {
  const Memory<std::size_t> starts = queue.upload(table.starts);
  const Memory<int> columns = queue.upload(table.columns);
  const Memory<double> weights = queue.upload(table.weights);
  const SparseRows rows{table.n_xi,   table.n_in,    table.n_out,
                        starts.get(), columns.get(), weights.get()};
  launch(queue, request.batch * table.n_xi * table.n_out, apply_rows<T>, rows, request.in,
         request.out);
}

template <class T>
void copy_as(const Queue& queue, std::size_t count, const Axes& shape, const StridedCopy& copy) {
  launch(queue, count, copy_values<T>, shape, static_cast<const T*>(copy.from),
         static_cast<T*>(copy.to), copy.adds);
}

}  // namespace

void copy_strided(const Queue& queue, const StridedCopy& copy) {
  Axes shape{};
  std::size_t count = 1;
  for (std::size_t axis = copy.shape.size(); axis-- > 0;) {
    const auto length = static_cast<std::size_t>(copy.shape[axis]);
    count *= length;
    if (length < 2) continue;
    shape.axes.at(shape.count++) = {length, copy.from_strides[axis], copy.to_strides[axis]};
  }
  (copy.value_size == sizeof(float) ? copy_as<float> : copy_as<double>)(queue, count, shape, copy);
}

void round_to_float(const Queue& queue, const double* from, float* to, std::size_t count) {
  launch(queue, count, round_values, from, to);
}

void apply_stencil(const Queue& queue, const StencilTable& table, const AnyRequest& any) {
  const auto apply = [&](const auto& request) {
    request.adjoint ? apply_table(queue, transposed(table), request)
                    : apply_table(queue, table, request);
  };
  std::visit(apply, any);
}

}  // namespace interpixel::detail::cuda
