#include "system/simd.hpp"

#include <array>
#include <cstdlib>

#include "system/check.hpp"

namespace interpixel::detail {

std::vector<Isa> supported_isas() {
  std::vector<Isa> isas = {Isa::portable};
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return isas;
  isas.push_back(Isa::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq")) {
    isas.push_back(Isa::avx512);
  }
#elif defined(__aarch64__)
  isas.push_back(Isa::neon);
#endif
  return isas;
}

std::string_view isa_name(Isa isa) {
  constexpr std::array<std::string_view, 4> kNames = {"portable", "avx2", "avx512", "neon"};
  return kNames[static_cast<int>(isa)];
}

Isa select_isa() {
  const std::vector<Isa> isas = supported_isas();
  const char* name = std::getenv("INTERPIXEL_SIMD");  // NOLINT(concurrency-mt-unsafe)
  if (name == nullptr || *name == '\0') return isas.back();
  std::string choices;
  for (const Isa isa : isas) {
    if (isa_name(isa) == name) return isa;
    choices += text(choices.empty() ? "'" : " or '", isa_name(isa), "'");
  }
  throw std::invalid_argument(
      text("INTERPIXEL_SIMD must be ", choices, " on this CPU, got '", name, "'"));
}

}  // namespace interpixel::detail
