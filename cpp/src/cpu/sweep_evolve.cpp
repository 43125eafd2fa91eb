// A sweep from q2_0 out along the legs.

#include <algorithm>
#include <type_traits>
#include <vector>

#include "cpu/workbench.hpp"

namespace interpixel::detail {
namespace {

// A larger result would not stay in the caches anyway.
constexpr std::size_t kLargestCachedResult = std::size_t{1} << 24;

template <class T>
class Evolution {
 public:
  Evolution(const Sweep<T, false>& sweep, T* scratch) : bench_(sweep, scratch) {}

  void run() {
    const std::size_t results =
        bench_.sweep.request.batch * bench_.sweep.plan->n_q2() * bench_.n_flavors;
    bench_.streams = results * bench_.sweep.plan->x.size() * sizeof(T) > kLargestCachedResult &&
                     can_stream(bench_.sweep.request.out, bench_.row_bytes());
    for (const std::size_t q2 : bench_.route->unevolved) copy_input(q2);
    for (std::size_t index = 0; index < bench_.route->legs.size(); ++index) {
      const Leg& leg = bench_.route->legs[index];
      const Occupied quarks = bench_.occupied(index);
      for (std::size_t first = 0; first < bench_.sweep.items; first += kTileItems) {
        const Folded<T> start = bench_.tile(bench_.states, first);
        if (!leg.continues)
          bench_.template fold<false>(start, bench_.sweep.request.n_flavor, input_rows(first));
        sum_quarks(bench_.sweep.isa, start, std::min<std::size_t>(quarks.mixing, leg.running.nf()));
      }
      if (evolve_by_series(index, quarks)) continue;
      for (std::size_t stop = 0; stop < leg.stops.size(); ++stop) evolve_to(index, stop, quarks);
    }
    finish_streaming();
  }

 private:
  [[nodiscard]] Rows<const T> input_rows(std::size_t first) const {
    return bench_.rows_at_start(bench_.sweep.request.in, first);
  }

  void copy_input(std::size_t q2) const {
    const Rows<T> to = bench_.rows(bench_.sweep.request.out, 0, q2);
    for (std::size_t item = 0; item < bench_.sweep.items; ++item) {
      for (std::size_t flavor = 0; flavor < bench_.n_flavors; ++flavor) {
        const T* from =
            flavor < bench_.sweep.request.n_flavor ? input_rows(0).at(item, flavor) : bench_.zeros;
        if (bench_.streams) {
          stream(bench_.sweep.isa, to.at(item, flavor), from, bench_.row_bytes());
        } else {
          std::copy_n(from, bench_.folding.nx, to.at(item, flavor));
        }
      }
    }
  }

  // Has the next products fetch the first item's results along a leg, as many as there is room for.
  void look_at_results(const Leg& leg) {
    std::size_t count = 0;
    for (const Stop& stop : leg.stops) {
      if (stop.outputs.empty() || count + bench_.n_flavors > bench_.ahead_rows.size()) continue;
      for (std::size_t flavor = 0; flavor < bench_.n_flavors; ++flavor) {
        bench_.ahead_rows[count++] =
            bench_.rows(bench_.sweep.request.out, 0, stop.outputs[0]).at(0, flavor);
      }
    }
    bench_.ahead = {std::span(bench_.ahead_rows).first(count), bench_.row_bytes()};
  }

  // A flavour after the products. Those that are not active stay as they were at the start.
  [[nodiscard]] Parts<T> evolved(std::size_t flavor, const Folded<T>& start,
                                 const Folded<T>& result, const Occupied& quarks,
                                 std::size_t nf) const {
    if (flavor == 0) return {result.mixing(0), bench_.zeros, start.other(0)};
    const Folded<T>& source = flavor <= nf ? result : start;
    return {flavor <= quarks.mixing ? source.mixing(flavor) : bench_.zeros,
            flavor <= nf && bench_.mixes() ? result.shared() : bench_.zeros,
            flavor <= quarks.other ? source.other(flavor) : bench_.zeros};
  }

  // Writes a tile's result at a stop, and makes it the start of the next leg if one begins there.
  void deliver(std::size_t index, std::size_t stop, std::size_t first, const Folded<T>& result,
               const Occupied& quarks) const {
    const Leg& leg = bench_.route->legs[index];
    const std::size_t nf = leg.running.nf();
    const bool carries = stop + 1 == leg.stops.size() && is_continued(*bench_.route, index);
    const Folded<T> start = bench_.tile(bench_.states, first);
    for (std::size_t flavor = 0; flavor < bench_.n_flavors; ++flavor) {
      const Parts<T> parts = evolved(flavor, start, result, quarks, nf);
      for (const std::size_t q2 : leg.stops[stop].outputs) {
        bench_.unfold(parts, start.items, flavor, bench_.rows(bench_.sweep.request.out, first, q2));
      }
      if (!carries || flavor > nf) continue;
      std::copy_n(parts.mixing, start.part_size(), start.mixing(flavor));
      bench_.add(parts.shared, start.mixing(flavor), start.part_size());
      if (flavor > 0) std::copy_n(parts.other, start.part_size(), start.other(flavor));
    }
  }

  void evolve_to(std::size_t index, std::size_t stop, const Occupied& quarks) {
    const Leg& leg = bench_.route->legs[index];
    const std::vector<std::size_t>& outputs = leg.stops[stop].outputs;
    const T* set = bench_.sweep.matrices->get(leg.first_matrix + stop, bench_.spare);
    if (bench_.streams)
      bench_.ahead = bench_.sweep.matrices->lookahead(leg.first_matrix + stop + 1);
    for (std::size_t first = 0; first < bench_.sweep.items; first += kTileItems) {
      if (!outputs.empty() && !bench_.streams)
        bench_.look_ahead(bench_.rows(bench_.sweep.request.out, first, outputs[0]),
                          bench_.items_from(first));
      bench_.apply_set(set, bench_.tile(bench_.states, first), bench_.work(first), quarks,
                       leg.running.nf());
      deliver(index, stop, first, bench_.work(first), quarks);
    }
  }

  // Does a whole leg, if it has a series.
  [[nodiscard]] bool evolve_by_series([[maybe_unused]] std::size_t index,
                                      [[maybe_unused]] const Occupied& quarks) {
    if constexpr (std::is_same_v<T, double>) {
      if (!bench_.has_series(index)) return false;
      look_at_results(bench_.route->legs[index]);
      Occupied after = quarks;
      if (bench_.mixes())
        after.mixing = std::max<std::size_t>(after.mixing, bench_.route->legs[index].running.nf());
      bench_.sweep.series->evolve(index, bench_.tile(bench_.states, 0), quarks, bench_.spare,
                                  bench_.ahead, [&](std::size_t stop, const Folded<T>& result) {
                                    deliver(index, stop, 0, result, after);
                                  });
      return true;
    }
    return false;
  }

  Workbench<T, false> bench_;
};

}  // namespace

template <class T>
void run_sweep(const Sweep<T, false>& sweep, T* scratch) {
  Evolution<T>(sweep, scratch).run();
}

template void run_sweep(const Sweep<double, false>&, double*);
template void run_sweep(const Sweep<float, false>&, float*);

}  // namespace interpixel::detail
