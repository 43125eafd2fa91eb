#pragma once

#include <doctest/doctest.h>

#include <cstddef>
#include <ostream>  // doctest prints to it
#include <random>
#include <vector>

namespace interpixel::testing {

using doctest::Contains;

template <class T = double>
std::vector<T> random_values(std::size_t size, unsigned seed = 0) {
  std::mt19937 generator(seed);
  std::uniform_real_distribution<T> distribution(-1, 1);
  std::vector<T> values(size);
  for (T& value : values) value = distribution(generator);
  return values;
}

}  // namespace interpixel::testing
