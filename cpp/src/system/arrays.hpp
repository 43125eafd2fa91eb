#pragma once

// Checks on the arrays that users pass.

#include <cstddef>
#include <functional>
#include <span>
#include <string_view>

#include "system/check.hpp"

namespace interpixel::detail {

// The lengths of an array's axes after the batch axis.
using Axes = std::span<const std::size_t>;

// The number of batch items in `in`. Throws unless `in` and `out` hold the same whole number of
// items and lie apart.
template <class In, class Out>
std::size_t require_batch(std::span<const In> in, std::size_t in_item, std::span<Out> out,
                          std::size_t out_item) {
  const std::size_t batch = in_item > 0 ? in.size() / in_item : out.size() / out_item;
  require(in.size() == batch * in_item, "the input must hold a multiple of ", in_item,
          " values, got ", in.size());
  require(out.size() == batch * out_item, "out must hold ", batch * out_item, " values, got ",
          out.size());
  const std::less_equal<> before;
  const auto from = std::as_bytes(in);
  const auto to = std::as_bytes(out);
  require(in.empty() || out.empty() || before(from.data() + from.size(), to.data()) ||
              before(to.data() + to.size(), from.data()),
          "out must not overlap the input");
  return batch;
}

// The standard lets an array of complex numbers be read as their real and imaginary parts.
template <class T, class Complex>
std::span<T> parts(std::span<Complex> values) {
  return {reinterpret_cast<T*>(values.data()), 2 * values.size()};
}

template <class T>
bool all_finite(std::span<const T> values);

// Throws if there is a NaN or an infinity, and names its place.
template <class T>
void require_finite(std::span<const T> values, std::string_view name, Axes axes);

}  // namespace interpixel::detail
