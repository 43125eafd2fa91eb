#include "rows/on_grid.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "grid/method.hpp"
#include "kernels/kernel.hpp"
#include "rows/coarsening.hpp"
#include "system/check.hpp"
#include "system/memory.hpp"
#include "system/threads.hpp"

namespace interpixel::detail {
namespace {

// A task's rows stay in the L2 cache while its batch items stream past.
constexpr std::size_t kTaskPoints = 32;
constexpr std::size_t kTaskItems = 64;

// Each number comes from main memory, which costs about as much as this many multiply-adds.
constexpr double kCostPerNumber = 8.0;

// Evolution sharpens the GPD's kink at x = xi, and NLO coefficient functions magnify it. So their
// rows are made on a grid with more nodes there, unless the input's own has enough of them, or so
// few that its user asks for speed.
RowPlan inner_plan(RowPlan plan, const Process& process) {
  constexpr int kResolvingNx = 192;
  constexpr int kKinkNodes = 8;
  if (process.has_correction() && plan.nx >= resolve_nx(Method::graded, {}) &&
      plan.nx < kResolvingNx) {
    plan.kink_nodes = kKinkNodes;
    plan.nx += 4 * kKinkNodes;
  }
  return plan;
}

// Calls visit(target, item, point) for every point of every batch item.
template <class T, class Visit>
void for_each_point(const GridRows& map, const Request<T>& request, const Visit& visit) {
  const std::size_t blocks = divide_up(map.n_points, kTaskPoints);
  const auto numbers = static_cast<double>(request.batch * request.n_flavor * map.x.size());
  run_tasks(blocks * divide_up(request.batch, kTaskItems),
            useful_threads(kCostPerNumber * numbers, map.threads),
            [&](std::size_t task, std::size_t /*worker*/) {
              const std::size_t begin = task % blocks * kTaskPoints;
              const std::size_t end = std::min(begin + kTaskPoints, map.n_points);
              const std::size_t first = task / blocks * kTaskItems;
              const std::size_t last = std::min(first + kTaskItems, request.batch);
              dispatch(map.isa, [&](auto target) {
                for (std::size_t item = first; item < last; ++item) {
                  for (std::size_t point = begin; point < end; ++point) visit(target, item, point);
                }
              });
            });
}

template <class T, std::size_t Count>
struct Lanes {
  using Vector [[gnu::vector_size(Count * sizeof(T))]] = T;
};

// A sum of rows times H(x) + parity H(-x), held in vector registers.
template <class T, class Target>
class FoldedSum {
 public:
  // Each row has n weights, and `gpd` has 2n values.
  INTERPIXEL_INLINE void add(const double* real, const double* imaginary, const T* gpd,
                             std::size_t n, double parity) {
    std::size_t i = 0;
    for (; i + kLanes <= n; i += kLanes) {
      add_lanes(real + i, imaginary + i, gpd + n + i, gpd + n - i - kLanes, parity,
                std::make_index_sequence<kLanes>());
    }
    for (; i < n; ++i) {
      rest_ += std::complex(real[i], imaginary[i]) * (gpd[n + i] + (parity * gpd[n - 1 - i]));
    }
  }

  [[nodiscard]] INTERPIXEL_INLINE std::complex<T> total() const {
    std::complex<double> sum = rest_;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      sum += std::complex<double>(real_[lane], imaginary_[lane]);
    }
    return static_cast<std::complex<T>>(sum);
  }

 private:
  static constexpr std::size_t kLanes = Target::kBytes / sizeof(double);
  using Vector = typename Lanes<double, kLanes>::Vector;

  template <std::size_t... Lane>
  INTERPIXEL_INLINE void add_lanes(const double* real, const double* imaginary, const T* right,
                                   const T* left, double parity,
                                   std::index_sequence<Lane...> /*lanes*/) {
    Vector here;
    Vector there;
    Vector weights;
    load(right, here);
    load(left, there);
    const Vector folded = here + (parity * Vector{there[kLanes - 1 - Lane]...});
    load(real, weights);
    real_ += weights * folded;
    load(imaginary, weights);
    imaginary_ += weights * folded;
  }

  template <class Value>
  INTERPIXEL_INLINE static void load(const Value* from, Vector& to) {
    typename Lanes<Value, kLanes>::Vector values;
    std::memcpy(&values, from, sizeof(values));
    to = __builtin_convertvector(values, Vector);
  }

  Vector real_{};
  Vector imaginary_{};
  std::complex<double> rest_;
};

// Where the outputs of a channel start, in the result or in the input of the adjoint.
std::size_t place_of(const GridRows& map, std::size_t item, std::size_t channel,
                     std::size_t point) {
  const Outputs& outputs = map.shape.outputs;
  return outputs.place(item, channel * outputs.parts, map.n_points) + (point * outputs.parts);
}

template <class T>
std::size_t gpd_of(const GridRows& map, const Request<T>& request, std::size_t item,
                   std::size_t flavor, std::size_t point) {
  return ((((item * request.n_flavor) + flavor) * map.n_points) + point) * map.nx();
}

double parity(const GridRows& map, std::size_t flavor, std::size_t side) {
  return (side == kMixing ? 1 : -1) * mixing_parity(map.kind, flavor);
}

// Real outputs use their one row as both parts.
template <class T>
void apply_rows(const GridRows& map, const Request<T>& request) {
  const RowShape shape = map.shape;
  const std::size_t nx = map.nx();
  const std::size_t parts = shape.outputs.parts;
  const std::size_t size = request.batch * request.n_flavor * map.x.size();
  for_each_point(map, request, [&](auto target, std::size_t item, std::size_t point) {
    const double* rows = &map.rows[point * shape.size()];
    for (std::size_t channel = 0; channel < shape.outputs.channels; ++channel) {
      FoldedSum<T, decltype(target)> sum;
      for (std::size_t flavor = 0; flavor < request.n_flavor; ++flavor) {
        const std::size_t at = gpd_of(map, request, item, flavor, point);
        // Reading from the middle outwards hides the stream from the hardware's prefetcher.
        for (std::size_t i = at + nx; i < std::min(at + (2 * nx), size);
             i += kCacheLine / sizeof(T)) {
          __builtin_prefetch(request.in + i, 0, 2);
        }
        for (std::size_t side = 0; side < shape.outputs.sides(); ++side) {
          sum.add(rows + shape.at(flavor, channel * parts, side),
                  rows + shape.at(flavor, ((channel + 1) * parts) - 1, side), request.in + at,
                  shape.n_nodes, parity(map, flavor, side));
        }
      }
      T* out = request.out + place_of(map, item, channel, point);
      const std::complex<T> total = sum.total();
      out[parts - 1] = total.imag();
      out[0] = total.real();
    }
  });
}

// Sets a GPD to the weights of one side of one channel, or with `Adds` adds them.
template <bool Adds, class T>
INTERPIXEL_INLINE void spread(const double* first, const double* last, std::complex<double> in,
                              double sign, std::size_t n, T* __restrict gpd) {
  const auto weight = [&](std::size_t i) { return (in.real() * first[i]) + (in.imag() * last[i]); };
  const auto put = [gpd](std::size_t i, double value) {
    gpd[i] = static_cast<T>(Adds ? gpd[i] + value : value);
  };
  for (std::size_t i = 0; i < n; ++i) put(i, sign * weight(n - 1 - i));
  for (std::size_t i = 0; i < n; ++i) put(n + i, weight(i));
}

template <class T>
void spread_rows(const GridRows& map, const Request<T>& request) {
  const RowShape shape = map.shape;
  const std::size_t parts = shape.outputs.parts;
  for_each_point(map, request, [&](auto /*target*/, std::size_t item, std::size_t point) {
    const double* rows = &map.rows[point * shape.size()];
    for (std::size_t channel = 0; channel < shape.outputs.channels; ++channel) {
      const T* in = request.in + place_of(map, item, channel, point);
      const std::complex<double> value(in[0], parts == 2 ? in[1] : 0.0);
      for (std::size_t flavor = 0; flavor < request.n_flavor; ++flavor) {
        T* gpd = request.out + gpd_of(map, request, item, flavor, point);
        for (std::size_t side = 0; side < shape.outputs.sides(); ++side) {
          const double* first = rows + shape.at(flavor, channel * parts, side);
          const double* last = rows + shape.at(flavor, ((channel + 1) * parts) - 1, side);
          const double sign = parity(map, flavor, side);
          channel + side == 0 ? spread<false>(first, last, value, sign, shape.n_nodes, gpd)
                              : spread<true>(first, last, value, sign, shape.n_nodes, gpd);
        }
      }
    }
  });
}

}  // namespace

GridRows::GridRows(const RowPlan& settings, const Outputs& outputs, std::size_t points)
    : kind(settings.kind),
      threads(settings.threads),
      shape(settings.shape(outputs)),
      n_points(points) {
  const auto numbers = static_cast<double>(points) * static_cast<double>(shape.size() + nx());
  settings.require_room(points, numbers * sizeof(double));
}

void GridRows::build(const RowPlan& settings, const Process& process,
                     std::span<const Kinematics> points, const Progress& progress) {
  Monitor monitor(progress, n_points);
  const Sites sites(points);
  x.resize(n_points * nx());
  rows.resize(n_points * shape.size());
  const RowPlan inner = inner_plan(settings, process);
  const auto store = [&](std::size_t site, std::span<const double> grid,
                         std::span<const double> finished) {
    for (const std::size_t point : sites.points_at(site)) {
      std::ranges::copy(grid, &x[point * nx()]);
      std::ranges::copy(finished, &rows[point * shape.size()]);
      monitor.advance();
    }
  };
  const auto sink_for = [&](const Mesh& mesh) -> RowSink {
    if (inner.nx == settings.nx) {
      return [&, grid = full_grid(mesh)](std::size_t site, std::span<const double> finished) {
        store(site, grid, finished);
      };
    }
    const Mesh outer = make_mesh(Method::graded, mesh.xi, settings.nx, kForwardXMin);
    return [&, grid = full_grid(outer), coarsen = Coarsening(kind, mesh, outer)](
               std::size_t site, std::span<const double> finished) {
      store(site, grid, coarsen(finished, shape));
    };
  };
  build_rows(inner, process, sites.kinematics, sink_for, monitor);
  monitor.finish();
}

LinearMap::Signature GridRows::signature(std::size_t n_flavor) const {
  require_flavors(n_flavor, shape.n_flavors);
  return {{n_flavor, n_points, nx()}, shape.outputs.shape(n_points), "the GPD"};
}

void GridRows::apply(const AnyRequest& request) const {
  const auto run = [this](const auto& typed) {
    typed.adjoint ? spread_rows(*this, typed) : apply_rows(*this, typed);
  };
  std::visit(run, request);
}

void GridRows::enqueue(const AnyRequest& request, int ordinal, gpu::Stream stream) const {
  on_device ? on_device->enqueue(request, stream) : LinearMap::enqueue(request, ordinal, stream);
}

}  // namespace interpixel::detail
