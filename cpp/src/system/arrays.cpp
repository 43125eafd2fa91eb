#include "system/arrays.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "system/check.hpp"

namespace interpixel::detail {

template <class T>
bool all_finite(std::span<const T> values) {
  // 0 * value is NaN unless the value is finite. Independent sums run in vector registers.
  std::array<T, 64 / sizeof(T)> sums{};
  std::size_t next = 0;
  for (; next + sums.size() <= values.size(); next += sums.size()) {
    for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += 0 * values[next + lane];
  }
  for (; next < values.size(); ++next) sums[0] += 0 * values[next];
  return std::all_of(sums.begin(), sums.end(), [](T sum) { return sum == 0; });
}

template <class T>
void require_finite(std::span<const T> values, std::string_view name, Axes axes) {
  if (all_finite(values)) return;
  const auto bad =
      std::find_if(values.begin(), values.end(), [](T v) { return !std::isfinite(v); });
  std::size_t index = bad - values.begin();
  std::string place;
  for (std::size_t axis = axes.size(); axis-- > 0;) {
    place.insert(0, text(", ", index % axes[axis]));
    index /= axes[axis];
  }
  throw std::invalid_argument(text(name, " must be finite, but has ",
                                   std::isnan(*bad) ? "NaN" : "an infinity", " at [...", place,
                                   "] of batch item ", index));
}

template bool all_finite(std::span<const float>);
template bool all_finite(std::span<const double>);
template void require_finite(std::span<const float>, std::string_view, Axes);
template void require_finite(std::span<const double>, std::string_view, Axes);

}  // namespace interpixel::detail
