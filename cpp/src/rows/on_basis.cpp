#include "rows/on_basis.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "cpu/folded.hpp"
#include "rows/bundle.hpp"
#include "system/threads.hpp"

namespace interpixel::detail {
namespace {

// The rows of a task, which stay in the L2 cache.
constexpr std::size_t kTaskRows = 96;

// Batch items are taken in groups, whose tables have about this many numbers.
constexpr std::size_t kGroupNumbers = std::size_t{1} << 19;

// A group of batch items on its way through the map, or back.
template <class T>
class Pass {
 public:
  Pass(const BasisTable& table, std::size_t items)
      : table_(&table),
        items_(items),
        n_t_(table.basis->t.size()),
        depth_(round_up(n_t_, kCacheLine / sizeof(double))),
        small_(items * table.n_rows() * depth_) {
    const std::size_t interpolations = table.cells.n_points() * table.cell_rows();
    const std::size_t work = ((table.n_rows() * table.stride) + interpolations) * depth_;
    threads_ =
        useful_threads(0.5 * static_cast<double>(items) * static_cast<double>(work), table.threads);
  }

  void forward(const T* f, T* out) {
    contract(f);
    for_each_block([&](Bundle& bundle, std::size_t block) { interpolate(bundle, block, out); });
  }

  void backward(const T* in, T* f) {
    const std::vector<Cells::Block>& blocks = table_->cells.blocks;
    const std::size_t size = table_->cell_rows() * depth_;
    // Each block sums alone, and the blocks in order, so that threads change nothing.
    const Buffer<double> sums(blocks.size() * items_ * size);
    for_each_block([&](Bundle& bundle, std::size_t block) {
      collect(bundle, block, in, sums.data() + (block * items_ * size));
    });
    std::fill_n(small_.data(), items_ * table_->n_rows() * depth_, 0.0);
    for (std::size_t block = 0; block < blocks.size(); ++block) {
      for (std::size_t item = 0; item < items_; ++item) {
        add_to(isa_, sums.data() + (((block * items_) + item) * size),
               small(item, blocks[block].cell), size);
      }
    }
    contract_transposed(f);
  }

 private:
  // [node][output][t].
  [[nodiscard]] double* small(std::size_t item, std::size_t cell = 0) const {
    return small_.data() + (((item * table_->n_rows()) + (cell * table_->cell_rows())) * depth_);
  }

  // Calls visit(place in f, item, column, node in t).
  template <class Visit>
  void for_each_number(const Visit& visit) const {
    const std::size_t plane = table_->basis->plane();
    for (std::size_t item = 0, place = 0; item < items_; ++item) {
      for (std::size_t first = 0; first < table_->basis->n_columns(); first += plane) {
        for (std::size_t k = 0; k < n_t_; ++k) {
          for (std::size_t i = 0; i < plane; ++i) visit(place++, item, first + i, k);
        }
      }
    }
  }

  template <class Work>
  void for_each_block(const Work& work) const {
    std::vector<std::optional<Bundle>> bundles(threads_);
    run_tasks(table_->cells.blocks.size(), threads_, [&](std::size_t block, std::size_t worker) {
      if (!bundles[worker]) bundles[worker].emplace(*table_, isa_);
      work(*bundles[worker], block);
    });
  }

  void contract(const T* f) {
    const std::size_t size = table_->stride * depth_;
    const Buffer<double> models(items_ * size);  // [item][column][t]
    std::fill_n(models.data(), items_ * size, 0.0);
    for_each_number([&](std::size_t place, std::size_t item, std::size_t column, std::size_t k) {
      models.data()[(item * size) + (column * depth_) + k] = f[place];
    });
    const Run columns{0, table_->stride, depth_, 0};
    run_tasks(divide_up(table_->n_rows(), kTaskRows), threads_, [&](std::size_t task, std::size_t) {
      const std::size_t first = task * kTaskRows;
      for (std::size_t item = 0; item < items_; ++item) {
        multiply<double>(isa_, {{&columns, 1},
                                models.data() + (item * size),
                                &table_->rows[first * table_->stride],
                                table_->stride,
                                std::min(kTaskRows, table_->n_rows() - first),
                                small(item) + (first * depth_)});
      }
    });
  }

  // Each task sums over its own rows. They are few, since each needs room for whole models.
  void contract_transposed(T* f) const {
    const std::size_t n_rows = table_->n_rows();
    const std::size_t size = items_ * n_t_ * table_->stride;  // [item][t][column]
    const std::size_t share = round_up(divide_up(n_rows, kMostShares), kTaskRows);
    const std::size_t tasks = divide_up(n_rows, share);
    const Buffer<double> sums(tasks * size);
    run_tasks(tasks, threads_, [&](std::size_t task, std::size_t /*worker*/) {
      std::vector<double> by_t(items_ * n_t_ * kTaskRows);
      double* sum = sums.data() + (task * size);
      for (std::size_t first = task * share; first < std::min((task + 1) * share, n_rows);
           first += kTaskRows) {
        const Run rows{0, std::min(kTaskRows, n_rows - first), table_->stride, 0};
        for (std::size_t item = 0; item < items_; ++item) {
          transpose(small(item) + (first * depth_), depth_, rows.end, n_t_,
                    &by_t[item * n_t_ * kTaskRows], kTaskRows);
        }
        multiply<double>(isa_, {{&rows, 1},
                                &table_->rows[first * table_->stride],
                                by_t.data(),
                                kTaskRows,
                                items_ * n_t_,
                                sum,
                                first == task * share ? nullptr : sum});
      }
    });
    for (std::size_t task = 1; task < tasks; ++task)
      add_to(isa_, sums.data() + (task * size), sums.data(), size);
    for_each_number([&](std::size_t place, std::size_t item, std::size_t column, std::size_t k) {
      f[place] = static_cast<T>(sums.data()[(((item * n_t_) + k) * table_->stride) + column]);
    });
  }

  void interpolate(Bundle& bundle, std::size_t index, T* out) const {
    const Cells::Block& block = table_->cells.blocks[index];
    const std::size_t size = table_->outputs.count() * depth_;
    double* by_node = bundle.room(items_ * size * table_->cells.width);
    for (std::size_t item = 0; item < items_; ++item) {
      transpose(small(item, block.cell), size, table_->cells.width, size,
                by_node + (item * size * table_->cells.width), table_->cells.width);
    }
    for (std::size_t first = block.begin; first < block.end; first += Bundle::kPoints) {
      bundle.move_to(first, block.end, true);
      for (std::size_t item = 0; item < items_; ++item) {
        const double* at_nodes =
            bundle.interpolate(by_node + (item * size * table_->cells.width), size);
        for (std::size_t output = 0; output < table_->outputs.count(); ++output) {
          bundle.store(
              bundle.dot(at_nodes + (output * depth_ * Bundle::kPoints), bundle.in_t(), n_t_), item,
              output, out);
        }
      }
    }
  }

  void collect(Bundle& bundle, std::size_t index, const T* in, double* sums) const {
    const Cells::Block& block = table_->cells.blocks[index];
    const std::size_t size = table_->outputs.count() * depth_;
    double* in_t = bundle.room((size + depth_) * Bundle::kPoints);  // [point][t]
    double* weighted = in_t + (depth_ * Bundle::kPoints);           // [point][output][t]
    std::fill_n(in_t, depth_ * Bundle::kPoints, 0.0);
    for (std::size_t first = block.begin; first < block.end; first += Bundle::kPoints) {
      bundle.move_to(first, block.end, true);
      transpose(bundle.in_t(), Bundle::kPoints, n_t_, bundle.size(), in_t, depth_);
      for (std::size_t item = 0; item < items_; ++item) {
        dispatch(isa_, [&](auto /*target*/) {
          for (std::size_t output = 0; output < table_->outputs.count(); ++output) {
            const Bundle::Values values = bundle.load(in, item, output);
            for (std::size_t point = 0; point < bundle.size(); ++point) {
              double* __restrict to = weighted + (point * size) + (output * depth_);
              for (std::size_t k = 0; k < depth_; ++k)
                to[k] = values[point] * in_t[(point * depth_) + k];
            }
          }
        });
        bundle.spread(weighted, size, sums + (item * size * table_->cells.width),
                      first > block.begin);
      }
    }
  }

  static constexpr std::size_t kMostShares = 8;

  const BasisTable* table_;
  Isa isa_ = select_isa();
  std::size_t items_;
  std::size_t n_t_;
  std::size_t depth_;     // n_t, padded
  Buffer<double> small_;  // [item][row][t]
  int threads_;
};

template <class T>
void apply_to_models(const BasisTable& table, const Request<T>& request) {
  const std::size_t model = table.basis->n_columns() * table.basis->t.size();
  const std::size_t result = table.cells.n_points() * table.outputs.count();
  const std::size_t numbers =
      (table.cells.blocks.size() * table.cell_rows() * table.basis->t.size()) + model;
  const std::size_t group = divide_up(kGroupNumbers, numbers);
  for (std::size_t first = 0; first < request.batch; first += group) {
    Pass<T> pass(table, std::min(group, request.batch - first));
    request.adjoint ? pass.backward(request.in + (first * result), request.out + (first * model))
                    : pass.forward(request.in + (first * model), request.out + (first * result));
  }
}

// The map of the terms, for one bundle and batch item. `factors` is [output][term][point].
template <class T>
void apply_factors(const Bundle& bundle, const Outputs& outputs, const Request<T>& request,
                   std::size_t item, std::size_t count, const double* factors) {
  std::array<Bundle::Values, 2 * kMostFlavors> values{};
  for (std::size_t output = 0; request.adjoint && output < outputs.count(); ++output) {
    values[output] = bundle.load(request.in, item, output);
  }
  for (std::size_t term = 0; term < count; ++term) {
    const std::size_t start = ((item * count) + term) * bundle.n_points();
    for (std::size_t point = 0; point < bundle.size(); ++point) {
      const std::size_t place = start + bundle.point(point);
      double sum = 0.0;
      for (std::size_t output = 0; output < outputs.count(); ++output) {
        const double factor = factors[(((output * count) + term) * Bundle::kPoints) + point];
        (request.adjoint ? sum : values[output][point]) +=
            factor * (request.adjoint ? values[output][point] : request.in[place]);
      }
      if (request.adjoint) request.out[place] = static_cast<T>(sum);
    }
  }
  for (std::size_t output = 0; !request.adjoint && output < outputs.count(); ++output) {
    bundle.store(values[output], item, output, request.out);
  }
}

template <class T>
void apply_to_terms(const BasisTable& table, std::size_t n_terms, const Request<T>& request) {
  const std::size_t count = request.n_flavor * n_terms;
  const std::size_t width = table.cells.width;
  const std::size_t size = table.outputs.count() * count;
  const auto work =
      static_cast<double>(table.cells.n_points() * size * (width + (8 * request.batch)));
  const int threads = useful_threads(work, table.threads);
  const Isa isa = select_isa();
  std::vector<std::optional<Bundle>> bundles(threads);
  run_tasks(table.cells.blocks.size(), threads, [&](std::size_t index, std::size_t worker) {
    if (!bundles[worker]) bundles[worker].emplace(table, isa);
    Bundle& bundle = *bundles[worker];
    const Cells::Block& block = table.cells.blocks[index];
    double* by_node = bundle.room(size * width);
    for (std::size_t plane = 0; plane < table.outputs.count() * request.n_flavor; ++plane) {
      const std::size_t row = (block.cell * table.cell_rows()) + (plane / request.n_flavor);
      transpose(&table.terms[((row * table.n_flavors) + (plane % request.n_flavor)) * kMostTerms],
                table.outputs.count() * table.n_flavors * kMostTerms, width, n_terms,
                by_node + (plane * n_terms * width), width);
    }
    for (std::size_t first = block.begin; first < block.end; first += Bundle::kPoints) {
      bundle.move_to(first, block.end, false);
      const double* factors = bundle.interpolate(by_node, size);
      for (std::size_t item = 0; item < request.batch; ++item) {
        apply_factors(bundle, table.outputs, request, item, count, factors);
      }
    }
  });
}

}  // namespace

BasisRows::BasisRows(std::shared_ptr<const BasisTable> table,
                     std::shared_ptr<const DeviceMap> on_device, std::size_t n_terms)
    : table_(std::move(table)), on_device_(std::move(on_device)), n_terms_(n_terms) {}

std::shared_ptr<const BasisRows> BasisRows::for_terms(std::size_t n_terms) const {
  require(n_terms >= 1 && n_terms <= kMostTerms, "a D-term or a pole term must have from 1 to ",
          kMostTerms, " coefficients, got ", n_terms);
  return std::make_shared<const BasisRows>(table_, on_device_, n_terms);
}

LinearMap::Signature BasisRows::signature(std::size_t n_flavor) const {
  const std::size_t n = table_->cells.n_points();
  if (n_terms_ == 0) return {table_->basis->model_shape(), table_->outputs.shape(n), "f"};
  require_flavors(n_flavor, table_->n_flavors);
  return {{n_flavor, n_terms_, n}, table_->outputs.shape(n), "the coefficients"};
}

void BasisRows::apply(const AnyRequest& any) const {
  const auto run = [this](const auto& request) {
    n_terms_ == 0 ? apply_to_models(*table_, request) : apply_to_terms(*table_, n_terms_, request);
  };
  std::visit(run, any);
}

void BasisRows::enqueue(const AnyRequest& any, int ordinal, gpu::Stream stream) const {
  if (!on_device_) {
    LinearMap::enqueue(any, ordinal, stream);
    return;
  }
  AnyRequest with_terms = any;
  std::visit([this](auto& request) { request.n_terms = n_terms_; }, with_terms);
  on_device_->enqueue(with_terms, stream);
}

}  // namespace interpixel::detail
