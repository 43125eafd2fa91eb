// A sweep of the adjoint, from the last leg back to q2_0.

#include <algorithm>
#include <type_traits>
#include <utility>

#include "cpu/workbench.hpp"

namespace interpixel::detail {
namespace {

template <class T>
class PullBack {
 public:
  PullBack(const Sweep<T, true>& sweep, T* scratch) : bench_(sweep, scratch) {}

  void run() {
    const std::size_t state_size = bench_.sweep.items * bench_.item_size;
    T* sums = bench_.states;
    T* carried = sums + state_size;
    T* total = carried + state_size;
    std::fill_n(total, state_size, T{0});
    for (std::size_t index = bench_.route->legs.size(); index-- > 0;) {
      std::fill_n(sums, state_size, T{0});
      pull_back(index, carried, sums);
      if (!bench_.route->legs[index].continues) bench_.add(sums, total, state_size);
      std::swap(sums, carried);
    }
    for (std::size_t first = 0; first < bench_.sweep.items; first += kTileItems) {
      const Folded<T> result = bench_.tile(total, first);
      for (const std::size_t q2 : bench_.route->unevolved) {
        bench_.template fold<true>(result, bench_.n_flavors,
                                   bench_.rows(bench_.sweep.request.in, first, q2));
      }
      for (std::size_t flavor = 0; flavor < bench_.sweep.request.n_flavor; ++flavor) {
        bench_.unfold({result.mixing(flavor), bench_.zeros, result.other(flavor)}, result.items,
                      flavor, bench_.rows_at_start(bench_.sweep.request.out, first));
      }
    }
  }

 private:
  // Collects what arrives at a stop: the user's rows, and at the last stop all that lies beyond.
  // What the leg leaves alone goes straight to `sum`.
  void gather(std::size_t index, std::size_t stop, std::size_t first, const T* beyond,
              const Folded<T>& arrived, const Folded<T>& sum) const {
    const Leg& leg = bench_.route->legs[index];
    bool adds = stop + 1 == leg.stops.size() && is_continued(*bench_.route, index);
    if (adds) std::copy_n(beyond + (first * bench_.item_size), arrived.size(), arrived.data);
    for (const std::size_t q2 : leg.stops[stop].outputs) {
      const Rows<const T> from = bench_.rows(bench_.sweep.request.in, first, q2);
      adds ? bench_.template fold<true>(arrived, bench_.n_flavors, from)
           : bench_.template fold<false>(arrived, bench_.n_flavors, from);
      adds = true;
    }
    bench_.add(arrived.other(0), sum.other(0), sum.part_size());
    for (std::size_t q = leg.running.nf() + 1; q <= bench_.occupied(index).mixing; ++q) {
      bench_.add(arrived.mixing(q), sum.mixing(q), sum.part_size());
      bench_.add(arrived.other(q), sum.other(q), sum.part_size());
    }
  }

  // The transpose of a whole leg, added to `sums`.
  void pull_back(std::size_t index, const T* beyond, T* sums) {
    const Leg& leg = bench_.route->legs[index];
    const Occupied quarks = bench_.occupied(index);
    if constexpr (std::is_same_v<T, double>) {
      if (bench_.has_series(index)) {
        const Folded<T> sum = bench_.tile(sums, 0);
        bench_.sweep.series->pull_back(index, sum, quarks, bench_.spare,
                                       [&](std::size_t stop, const Folded<T>& arrived) {
                                         gather(index, stop, 0, beyond, arrived, sum);
                                       });
        return;
      }
    }
    const std::size_t nf = leg.running.nf();
    for (std::size_t stop = 0; stop < leg.stops.size(); ++stop) {
      const T* set = bench_.sweep.matrices->get(leg.first_matrix + stop, bench_.spare);
      for (std::size_t first = 0; first < bench_.sweep.items; first += kTileItems) {
        const Folded<T> sum = bench_.tile(sums, first);
        gather(index, stop, first, beyond, bench_.work(first), sum);
        sum_quarks(bench_.sweep.isa, bench_.work(first), nf);
        look_past(leg, stop, first);
        bench_.apply_set(set, bench_.work(first), sum, quarks, nf);
        if (stop + 1 == leg.stops.size()) spread_shared(bench_.sweep.isa, sum, nf);
      }
    }
  }

  // Has the next products fetch the adjoint's input for the tile after this one.
  void look_past(const Leg& leg, std::size_t stop, std::size_t first) {
    const std::size_t next_first = first + kTileItems < bench_.sweep.items ? first + kTileItems : 0;
    const std::size_t next_stop = stop + (next_first == 0 ? 1 : 0);
    if (next_stop == leg.stops.size() || leg.stops[next_stop].outputs.empty()) return;
    bench_.look_ahead(
        bench_.rows(bench_.sweep.request.in, next_first, leg.stops[next_stop].outputs[0]),
        bench_.items_from(next_first));
  }

  Workbench<T, true> bench_;
};

}  // namespace

template <class T>
void run_sweep(const Sweep<T, true>& sweep, T* scratch) {
  PullBack<T>(sweep, scratch).run();
}

template void run_sweep(const Sweep<double, true>&, double*);
template void run_sweep(const Sweep<float, true>&, float*);

}  // namespace interpixel::detail
