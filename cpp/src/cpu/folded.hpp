#pragma once

#include <algorithm>
#include <cstddef>

#include "system/simd.hpp"

namespace interpixel::detail {

// A few batch items, split by parity on x >= 0. Each flavour has a `mixing` part, which for quarks
// is the C-even one and for the gluon its physical parity, and an `other` part. `shared` holds
// what all active quarks have in common: their sum going into a product, and what the singlet
// adds to each of them coming out. A part is `items` columns, and the flavours of a part follow
// each other, so that one product serves them all.
template <class T>
struct Folded {
  T* data;
  std::size_t items;
  std::size_t length;  // of a column, with its padding
  std::size_t flavors;
  bool has_other = true;

  static std::size_t columns_per_item(std::size_t flavors) { return (2 * flavors) + 1; }

  [[nodiscard]] std::size_t part_size() const { return items * length; }
  [[nodiscard]] std::size_t size() const {
    return (1 + ((has_other ? 2 : 1) * flavors)) * part_size();
  }
  [[nodiscard]] T* mixing(std::size_t flavor) const { return data + ((1 + flavor) * part_size()); }
  [[nodiscard]] T* other(std::size_t flavor) const { return mixing(flavors + flavor); }
  [[nodiscard]] T* shared() const { return data; }

  // The state of this shape that is number `index` from `first` on.
  [[nodiscard]] Folded at(T* first, std::size_t index = 0) const {
    return {first + (index * size()), items, length, flavors, has_other};
  }
};

// How many quarks have a mixing part, and how many an other part, that can be non-zero. They are
// always the first ones, and the rest need no work.
struct Occupied {
  std::size_t mixing;
  std::size_t other;
};

template <class T>
void add_to(Isa isa, const T* from, T* to, std::size_t size) {
  dispatch(isa, [=](auto) {
    for (std::size_t i = 0; i < size; ++i) to[i] += from[i];
  });
}

// The sum of the mixing parts of the first quarks, which start at `quarks`.
template <class T>
void sum_quarks(Isa isa, const T* quarks, std::size_t count, std::size_t size, T* result) {
  dispatch(isa, [=](auto) {
    T* __restrict sum = result;
    std::fill_n(sum, size, T{0});
    for (std::size_t q = 0; q < count; ++q) {
      for (std::size_t i = 0; i < size; ++i) sum[i] += quarks[(q * size) + i];
    }
  });
}

template <class T>
void sum_quarks(Isa isa, const Folded<T>& state, std::size_t count) {
  sum_quarks(isa, state.mixing(1), count, state.part_size(), state.shared());
}

// Adds `shared` to the mixing parts of the first quarks.
template <class T>
void spread_shared(Isa isa, const Folded<T>& state, std::size_t quarks) {
  dispatch(isa, [state, quarks](auto) {
    const T* __restrict shared = state.shared();
    for (std::size_t q = 1; q <= quarks; ++q) {
      T* __restrict quark = state.mixing(q);
      for (std::size_t i = 0; i < state.part_size(); ++i) quark[i] += shared[i];
    }
  });
}

// Converts between rows on the full grid and their two parts. With `Descending` the parts run
// from large x to small, as the adjoint's matrices do.
template <class T, bool Descending>
struct Folding {
  std::size_t nx;
  std::size_t n;

  // mixing = (H(x) + parity H(-x))/2, and other = H(x) - mixing. With `Adds`, they are added.
  template <bool Adds>
  INTERPIXEL_INLINE void fold(const T* __restrict row, T parity, T* __restrict mixing,
                              T* __restrict other) const {
    const T half = 0.5;
    for (std::size_t i = 0; i < n; ++i) {
      const T here = half * row[right(i)];
      const T there = half * parity * row[left(i)];
      mixing[i] = Adds ? mixing[i] + (here + there) : here + there;
      other[i] = Adds ? other[i] + (here - there) : here - there;
    }
  }

  INTERPIXEL_INLINE void unfold(const T* __restrict mixing, const T* __restrict shared,
                                const T* __restrict other, T parity, T* __restrict row) const {
    // The two stores meet only at a node at x = 0, where they write the same value.
#ifndef __clang__
#pragma GCC ivdep
#endif
    for (std::size_t i = 0; i < n; ++i) {
      const T sum = mixing[i] + shared[i];
      row[left(i)] = parity * (sum - other[i]);
      row[right(i)] = sum + other[i];
    }
  }

  [[nodiscard]] std::size_t right(std::size_t i) const {
    return Descending ? nx - 1 - i : nx - n + i;
  }
  [[nodiscard]] std::size_t left(std::size_t i) const { return Descending ? i : n - 1 - i; }
};

}  // namespace interpixel::detail
