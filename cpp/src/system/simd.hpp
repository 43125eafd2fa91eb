#pragma once

// Vector instructions, chosen at run time. A function body is compiled once for each instruction
// set by inlining it into a wrapper with that target. Compiling whole files with -mavx2 instead
// would let the linker pick an AVX copy of a shared inline function for everyone.

#include <cstdint>
#include <string_view>
#include <vector>

#define INTERPIXEL_INLINE [[gnu::always_inline]] inline

namespace interpixel::detail {

enum class Isa : std::uint8_t { portable, avx2, avx512, neon };

// Those that this CPU has, with the best one last.
std::vector<Isa> supported_isas();

// The best that this CPU has, or the one that the environment variable INTERPIXEL_SIMD names.
Isa select_isa();

std::string_view isa_name(Isa isa);

// kBytes is the width of a register, and kRegisters their number.
template <int Bytes, int Registers>
struct Target {
  static constexpr int kBytes = Bytes;
  static constexpr int kRegisters = Registers;
};

using Portable = Target<16, 16>;

template <class Body>
[[gnu::flatten]] void run_portable(const Body& body) {
  body(Portable{});
}

#ifdef __x86_64__
template <class Body>
[[gnu::flatten, gnu::target("avx2,fma")]] void run_avx2(const Body& body) {
  body(Target<32, 16>{});
}

template <class Body>
[[gnu::flatten, gnu::target("avx512f,avx512vl,avx512dq,avx2,fma")]] void run_avx512(
    const Body& body) {
  body(Target<64, 32>{});
}
#elif defined(__aarch64__)
// Every aarch64 CPU has NEON. What sets this path apart is that its tiles fill all 32 registers.
template <class Body>
[[gnu::flatten]] void run_neon(const Body& body) {
  body(Target<16, 32>{});
}
#endif

// Calls body(Target), compiled for `isa`.
template <class Body>
void dispatch([[maybe_unused]] Isa isa, const Body& body) {
#ifdef __x86_64__
  if (isa == Isa::avx512) return run_avx512(body);
  if (isa == Isa::avx2) return run_avx2(body);
#elif defined(__aarch64__)
  if (isa == Isa::neon) return run_neon(body);
#endif
  run_portable(body);
}

}  // namespace interpixel::detail
