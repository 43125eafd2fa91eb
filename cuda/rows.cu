// The row operators on the device. Rows are built on the CPU and kept here. Each thread makes one
// sum, in double precision and in a fixed order, so there are no atomics.

#include <array>
#include <memory>
#include <variant>
#include <vector>

#include "arrays.hpp"
#include "kernels/kernel.hpp"
#include "launch.hpp"
#include "rows/basis_table.hpp"
#include "rows/on_grid.hpp"

namespace interpixel::detail::cuda {
namespace {

// Owns tables on the device, which any stream may read.
class Resident : public DeviceMap {
 public:
  Resident(const Device& device, const Context& context) : device_(&device), context_(&context) {}
  ~Resident() override { device_->wait_for_all_streams(); }

 protected:
  template <class T>
  const T* keep(const std::vector<T>& values) {
    const Queue queue = on({});
    const std::shared_ptr<T> memory = queue.upload(values);
    queue.wait();
    kept_.push_back(memory);
    return memory.get();
  }

  [[nodiscard]] Queue on(gpu::Stream stream) const { return {*context_, stream.handle}; }

 private:
  const Device* device_;
  const Context* context_;
  std::vector<std::shared_ptr<void>> kept_;
};

template <class T>
struct GridCall {
  const double* rows;
  RowShape shape;
  Kind kind;
  std::size_t n_points;
  Request<T> request;

  // The weight of the GPD at place i of the full grid.
  [[nodiscard]] __device__ double weight(std::size_t point, std::size_t flavor, std::size_t output,
                                         std::size_t i) const {
    const bool is_right = i >= shape.n_nodes;
    const std::size_t node = is_right ? i - shape.n_nodes : shape.n_nodes - 1 - i;
    const double* row = rows + (point * shape.size()) + shape.at(flavor, output) + node;
    const double other = shape.outputs.has_other ? row[shape.n_nodes] : 0.0;
    return is_right ? row[0] + other : mixing_parity(kind, flavor) * (row[0] - other);
  }

  [[nodiscard]] __device__ std::size_t result(std::size_t item, std::size_t output,
                                              std::size_t point) const {
    return shape.outputs.place(item, output, n_points) + (point * shape.outputs.parts);
  }
};

template <class T>
struct ApplyRows : GridCall<T> {
  __device__ void operator()(std::size_t output, std::size_t point, std::size_t item) const {
    const std::size_t nx = 2 * this->shape.n_nodes;
    const std::size_t n_flavor = this->request.n_flavor;
    double sum = 0.0;
    for (std::size_t flavor = 0; flavor < n_flavor; ++flavor) {
      const T* gpd =
          this->request.in + (((((item * n_flavor) + flavor) * this->n_points) + point) * nx);
      for (std::size_t i = 0; i < nx; ++i) sum += this->weight(point, flavor, output, i) * gpd[i];
    }
    this->request.out[this->result(item, output, point)] = static_cast<T>(sum);
  }
};

template <class T>
struct SpreadRows : GridCall<T> {
  // `plane` counts flavours through the batch.
  __device__ void operator()(std::size_t i, std::size_t point, std::size_t plane) const {
    std::size_t item = plane;
    const std::size_t flavor = split(item, this->request.n_flavor);
    double sum = 0.0;
    for (std::size_t output = 0; output < this->shape.outputs.count(); ++output) {
      sum += this->weight(point, flavor, output, i) *
             this->request.in[this->result(item, output, point)];
    }
    this->request.out[(((plane * this->n_points) + point) * 2 * this->shape.n_nodes) + i] =
        static_cast<T>(sum);
  }
};

class DeviceGridRows final : public Resident {
 public:
  DeviceGridRows(const Device& device, const Context& context, const GridRows& map)
      : Resident(device, context),
        rows_(keep(map.rows)),
        shape_(map.shape),
        kind_(map.kind),
        n_points_(map.n_points) {}

  void enqueue(const AnyRequest& any, gpu::Stream stream) const override {
    const Queue queue = on(stream);
    const auto run = [&]<class T>(const Request<T>& request) {
      const GridCall<T> call{rows_, shape_, kind_, n_points_, request};
      if (request.adjoint) {
        launch_box(queue, 2 * shape_.n_nodes, n_points_, request.batch * request.n_flavor,
                   SpreadRows<T>{call});
      } else {
        launch_box(queue, shape_.outputs.count(), n_points_, request.batch, ApplyRows<T>{call});
      }
    };
    std::visit(run, any);
  }

 private:
  const double* rows_;
  RowShape shape_;
  Kind kind_;
  std::size_t n_points_;
};

// A Lagrange, with the coordinates of the points on it.
struct AxisView {
  const double* nodes;
  const double* scales;
  const double* coordinates;
  std::size_t size;

  [[nodiscard]] __device__ double weight(std::size_t j, std::size_t place) const {
    double product = scales[j];
    for (std::size_t k = 0; k < size; ++k) product *= k == j ? 1.0 : coordinates[place] - nodes[k];
    return product;
  }
};

// A BasisTable. A *place* is that of a point in the order of the cells.
struct TableView {
  const double* rows;
  const double* terms;
  const std::size_t* order;
  const std::size_t* cell_at;  // each place
  const Cells::Block* blocks;
  const AxisView* axes;
  AxisView t;
  Outputs outputs;
  std::size_t n_axes;
  std::size_t width;
  std::size_t n_rows;
  std::size_t n_blocks;
  std::size_t n_points;
  std::size_t n_flavors;
  std::size_t plane;
  std::size_t n_columns;
  std::size_t stride;

  [[nodiscard]] INTERPIXEL_HD std::size_t cell_rows() const { return width * outputs.count(); }

  [[nodiscard]] __device__ double weight(std::size_t node, std::size_t place) const {
    double product = 1.0;
    for (std::size_t axis = n_axes; axis-- > 0;)
      product *= axes[axis].weight(split(node, axes[axis].size), place);
    return product;
  }

  [[nodiscard]] __device__ std::size_t row(std::size_t place, std::size_t node,
                                           std::size_t output) const {
    return (cell_at[place] * cell_rows()) + (node * outputs.count()) + output;
  }

  [[nodiscard]] __device__ std::size_t result(std::size_t item, std::size_t output,
                                              std::size_t place) const {
    return outputs.place(item, output, n_points) + (order[place] * outputs.parts);
  }

  [[nodiscard]] __device__ std::size_t in_model(std::size_t item, std::size_t column,
                                                std::size_t k) const {
    return (item * n_columns * t.size) + ((((column / plane) * t.size) + k) * plane) +
           (column % plane);
  }

  // What a unit coefficient of a D-term gives to an output. `term` counts through the flavours.
  [[nodiscard]] __device__ double factor(std::size_t place, std::size_t output, std::size_t term,
                                         std::size_t n_terms) const {
    const std::size_t offset = ((term / n_terms) * kMostTerms) + (term % n_terms);
    double sum = 0.0;
    for (std::size_t node = 0; node < width; ++node) {
      sum +=
          weight(node, place) * terms[(row(place, node, output) * n_flavors * kMostTerms) + offset];
    }
    return sum;
  }
};

// `small` is [item][row][t] going forward, and [item][block][row of its cell][t] going back.
template <class T>
struct TableCall {
  TableView table;
  Request<T> request;
  double* small;
};

template <class T>
struct Contract {
  TableCall<T> call;

  __device__ void operator()(std::size_t k, std::size_t row, std::size_t item) const {
    const TableView& table = call.table;
    double sum = 0.0;
    for (std::size_t column = 0; column < table.n_columns; ++column) {
      sum += table.rows[(row * table.stride) + column] *
             call.request.in[table.in_model(item, column, k)];
    }
    call.small[(((item * table.n_rows) + row) * table.t.size) + k] = sum;
  }
};

template <class T>
struct Interpolate {
  TableCall<T> call;

  __device__ void operator()(std::size_t place, std::size_t output, std::size_t item) const {
    const TableView& table = call.table;
    std::array<double, kMostAxisNodes> in_t{};
    for (std::size_t k = 0; k < table.t.size; ++k) in_t[k] = table.t.weight(k, place);
    double sum = 0.0;
    for (std::size_t node = 0; node < table.width; ++node) {
      const double* values =
          call.small + (((item * table.n_rows) + table.row(place, node, output)) * table.t.size);
      double at_t = 0.0;
      for (std::size_t k = 0; k < table.t.size; ++k) at_t += in_t[k] * values[k];
      sum += table.weight(node, place) * at_t;
    }
    call.request.out[table.result(item, output, place)] = static_cast<T>(sum);
  }
};

template <class T>
struct Collect {
  TableCall<T> call;

  // `part` counts blocks through the batch.
  __device__ void operator()(std::size_t k, std::size_t row, std::size_t part) const {
    const TableView& table = call.table;
    std::size_t item = part;
    const Cells::Block block = table.blocks[split(item, table.n_blocks)];
    std::size_t node = row;
    const std::size_t output = split(node, table.outputs.count());
    double sum = 0.0;
    for (std::size_t place = block.begin; place < block.end; ++place) {
      sum += table.weight(node, place) * table.t.weight(k, place) *
             call.request.in[table.result(item, output, place)];
    }
    call.small[(((part * table.cell_rows()) + row) * table.t.size) + k] = sum;
  }
};

template <class T>
struct ContractTransposed {
  TableCall<T> call;

  __device__ void operator()(std::size_t column, std::size_t k, std::size_t item) const {
    const TableView& table = call.table;
    const double* collected =
        call.small + (item * table.n_blocks * table.cell_rows() * table.t.size) + k;
    double sum = 0.0;
    for (std::size_t block = 0; block < table.n_blocks; ++block) {
      const double* rows =
          table.rows + (table.blocks[block].cell * table.cell_rows() * table.stride) + column;
      for (std::size_t row = 0; row < table.cell_rows(); ++row) {
        sum += rows[row * table.stride] *
               collected[((block * table.cell_rows()) + row) * table.t.size];
      }
    }
    call.request.out[table.in_model(item, column, k)] = static_cast<T>(sum);
  }
};

// `index` is an output going forward, and a term going back.
template <class T>
struct ApplyTerms {
  TableCall<T> call;

  __device__ void operator()(std::size_t place, std::size_t index, std::size_t item) const {
    const TableView& table = call.table;
    const Request<T>& request = call.request;
    const std::size_t count = request.n_flavor * request.n_terms;
    const auto coefficient = [&](std::size_t term) {
      return (((item * count) + term) * table.n_points) + table.order[place];
    };
    double sum = 0.0;
    if (request.adjoint) {
      for (std::size_t output = 0; output < table.outputs.count(); ++output) {
        sum += table.factor(place, output, index, request.n_terms) *
               request.in[table.result(item, output, place)];
      }
      request.out[coefficient(index)] = static_cast<T>(sum);
      return;
    }
    for (std::size_t term = 0; term < count; ++term) {
      sum += table.factor(place, index, term, request.n_terms) * request.in[coefficient(term)];
    }
    request.out[table.result(item, index, place)] = static_cast<T>(sum);
  }
};

class DeviceBasisRows final : public Resident {
 public:
  DeviceBasisRows(const Device& device, const Context& context, const BasisTable& table)
      : Resident(device, context) {
    const Cells& cells = table.cells;
    const auto view_of = [this](const Lagrange& axis, const std::vector<double>& coordinates) {
      return AxisView{keep(axis.nodes), keep(axis.scales), keep(coordinates), axis.size()};
    };
    std::vector<AxisView> axes;
    axes.reserve(cells.axes.size());
    for (const Lagrange& axis : cells.axes) {
      axes.push_back(view_of(axis, cells.coordinates[axes.size()]));
    }
    std::vector<std::size_t> cell_at;
    for (const Cells::Block& block : cells.blocks) cell_at.resize(block.end, block.cell);
    table_ = {.rows = keep(table.rows),
              .terms = keep(table.terms),
              .order = keep(cells.order),
              .cell_at = keep(cell_at),
              .blocks = keep(cells.blocks),
              .axes = keep(axes),
              .t = view_of(table.basis->in_t, cells.coordinates.back()),
              .outputs = table.outputs,
              .n_axes = axes.size(),
              .width = cells.width,
              .n_rows = table.n_rows(),
              .n_blocks = cells.blocks.size(),
              .n_points = cells.n_points(),
              .n_flavors = table.n_flavors,
              .plane = table.basis->plane(),
              .n_columns = table.basis->n_columns(),
              .stride = table.stride};
  }

  void enqueue(const AnyRequest& any, gpu::Stream stream) const override {
    std::visit([&](const auto& request) { run(on(stream), request); }, any);
  }

 private:
  template <class T>
  void run(const Queue& queue, const Request<T>& request) const {
    const TableView& table = table_;
    if (request.n_terms > 0) {
      launch_box(queue, table.n_points,
                 request.adjoint ? request.n_flavor * request.n_terms : table.outputs.count(),
                 request.batch, ApplyTerms<T>{{table, request, nullptr}});
      return;
    }
    const std::size_t rows = request.adjoint ? table.n_blocks * table.cell_rows() : table.n_rows;
    const Memory<double> small =
        queue.allocate<double>(request.batch * rows * table.t.size, "a table");
    const TableCall<T> call{table, request, small.get()};
    if (request.adjoint) {
      launch_box(queue, table.t.size, table.cell_rows(), request.batch * table.n_blocks,
                 Collect<T>{call});
      launch_box(queue, table.n_columns, table.t.size, request.batch, ContractTransposed<T>{call});
    } else {
      launch_box(queue, table.t.size, table.n_rows, request.batch, Contract<T>{call});
      launch_box(queue, table.n_points, table.outputs.count(), request.batch, Interpolate<T>{call});
    }
  }

  TableView table_{};
};

}  // namespace

std::unique_ptr<DeviceMap> upload_rows(const Device& device, const Context& context,
                                       const GridRows& rows) {
  return std::make_unique<DeviceGridRows>(device, context, rows);
}

std::unique_ptr<DeviceMap> upload_rows(const Device& device, const Context& context,
                                       const BasisTable& table) {
  return std::make_unique<DeviceBasisRows>(device, context, table);
}

}  // namespace interpixel::detail::cuda
