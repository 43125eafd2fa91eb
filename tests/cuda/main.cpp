#include <doctest/doctest.h>

#include <iostream>

#include "interpixel/system.hpp"

int main(int argc, char** argv) {
  constexpr int kSkipped = 77;
  const interpixel::Info info = interpixel::info();
  if (info.devices.size() < 2) {
    std::cout << "skipped: " << info.cuda << '\n';
    return kSkipped;
  }
  return doctest::Context(argc, argv).run();
}
