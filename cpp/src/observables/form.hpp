#pragma once

// One event's cross section, as a quadratic form in c = (Re H, Im H, Re E, ..., Im Et):
//   sigma = constant + b . c + c . M c,
// which are the Bethe-Heitler term, the interference and the DVCS term. M is the real image of a
// Hermitian 4 x 4 matrix, and so has 16 free numbers.

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "portable.hpp"

namespace interpixel::detail {

inline constexpr int kFormFactors = 4;
inline constexpr int kFormInputs = 2 * kFormFactors;

// The places of a form's numbers.
inline constexpr int kConstantTerm = 0;
inline constexpr int kLinearTerms = 1;
inline constexpr int kQuadraticTerms = kLinearTerms + kFormInputs;
inline constexpr int kFormSize = kQuadraticTerms + kFormFactors * kFormFactors;

// Re W(row, column) for row <= column, and Im W(column, row) for row > column.
INTERPIXEL_HD constexpr int quadratic_term(int row, int column) {
  return kQuadraticTerms + kFormFactors * row + column;
}

// One column of a table (kFormSize, n). Neighbouring events lie side by side, as vector registers
// and a GPU's threads want them.
struct Form {
  const double* first;
  std::size_t stride;

  INTERPIXEL_HD double operator[](int term) const { return first[term * stride]; }
};

struct FormVector {
  double at[kFormInputs];
};

// M c
INTERPIXEL_HD inline FormVector quadratic_product(const Form& form, const FormVector& c) {
  FormVector product{};
  INTERPIXEL_UNROLL
  for (int a = 0; a < kFormFactors; ++a) {
    INTERPIXEL_UNROLL
    for (int b = 0; b < kFormFactors; ++b) {
      const double re = a <= b ? form[quadratic_term(a, b)] : form[quadratic_term(b, a)];
      product.at[2 * a] += re * c.at[2 * b];
      product.at[2 * a + 1] += re * c.at[2 * b + 1];
      if (a == b) continue;
      const double im = a < b ? form[quadratic_term(b, a)] : -form[quadratic_term(a, b)];
      product.at[2 * a] -= im * c.at[2 * b + 1];
      product.at[2 * a + 1] += im * c.at[2 * b];
    }
  }
  return product;
}

// What can be computed from c, which is (4, n, 2).
enum class FormResult : std::uint8_t {
  value,     // (n)
  parts,     // (3, n): the constant, c . M c and b . c
  gradient,  // (4, n, 2): b + 2 M c
  // With sigma = h . W h and h = (1, 0, c), the product of W with any h: (5, n, 2) to the same.
  // It is linear and its own transpose, so array libraries get every derivative from it.
  product,
};

// The real numbers in one event's input, and in its result.
INTERPIXEL_HD constexpr int input_size(FormResult result) {
  return result == FormResult::product ? kFormInputs + 2 : kFormInputs;
}

INTERPIXEL_HD constexpr int output_size(FormResult result) {
  return result == FormResult::value ? 1 : result == FormResult::parts ? 3 : input_size(result);
}

// For one event of n, and one item of a batch. The sums are in double precision for either T.
template <FormResult Result, class T>
INTERPIXEL_HD void apply_form(const double* forms, std::size_t n, std::size_t event, const T* in,
                              T* out) {
  constexpr int kFirst = input_size(Result) - kFormInputs;
  const auto place = [=](int i) { return 2 * (i / 2 * n + event) + i % 2; };
  const Form form{forms + event, n};
  FormVector c{};
  double linear = 0.0;
  INTERPIXEL_UNROLL
  for (int i = 0; i < kFormInputs; ++i) {
    c.at[i] = in[place(kFirst + i)];
    linear += form[kLinearTerms + i] * c.at[i];
  }
  const FormVector product = quadratic_product(form, c);
  double quadratic = 0.0;
  INTERPIXEL_UNROLL
  for (int i = 0; i < kFormInputs; ++i) {
    const double b = form[kLinearTerms + i];
    if constexpr (Result == FormResult::product) {
      out[place(kFirst + i)] = static_cast<T>(b / 2 * in[place(0)] + product.at[i]);
    } else if constexpr (Result == FormResult::gradient) {
      out[place(i)] = static_cast<T>(b + 2 * product.at[i]);
    }
    quadratic += product.at[i] * c.at[i];
  }
  if constexpr (Result == FormResult::product) {
    out[place(0)] = static_cast<T>(form[kConstantTerm] * in[place(0)] + linear / 2);
    out[place(1)] = 0;
  } else if constexpr (Result == FormResult::value) {
    out[event] = static_cast<T>(form[kConstantTerm] + quadratic + linear);
  } else if constexpr (Result == FormResult::parts) {
    out[event] = static_cast<T>(form[kConstantTerm]);
    out[n + event] = static_cast<T>(quadratic);
    out[2 * n + event] = static_cast<T>(linear);
  }
}

// What a device is to compute from a table (kFormSize, n) in its memory.
struct FormsOnDevice {
  const double* forms;
  std::size_t n;
  FormResult result;
};

// Calls body(std::integral_constant<FormResult, result>).
template <class Body>
void with_result(FormResult result, const Body& body) {
  using enum FormResult;
  if (result == value) return body(std::integral_constant<FormResult, value>{});
  if (result == parts) return body(std::integral_constant<FormResult, parts>{});
  if (result == gradient) return body(std::integral_constant<FormResult, gradient>{});
  body(std::integral_constant<FormResult, product>{});
}

}  // namespace interpixel::detail
