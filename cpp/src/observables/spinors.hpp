#pragma once

// Four-vectors with the metric (+, -, -, -), and the 2 x 2 algebra of spin 1/2.

#include <array>
#include <complex>

namespace interpixel::detail {

using Complex = std::complex<double>;
inline constexpr Complex kI{0.0, 1.0};

template <class T>
struct FourVector {
  T t{}, x{}, y{}, z{};
};

using Momentum = FourVector<double>;
using Current = FourVector<Complex>;

inline Momentum operator+(const Momentum& a, const Momentum& b) {
  return {a.t + b.t, a.x + b.x, a.y + b.y, a.z + b.z};
}

inline Momentum operator-(const Momentum& a, const Momentum& b) {
  return {a.t - b.t, a.x - b.x, a.y - b.y, a.z - b.z};
}

template <class A, class B>
auto dot(const FourVector<A>& a, const FourVector<B>& b) {
  return a.t * b.t - a.x * b.x - a.y * b.y - a.z * b.z;
}

using Spinor = std::array<Complex, 2>;

// Rows are the final spin along z, and columns the initial one.
struct SpinMatrix {
  Complex uu, ud, du, dd;
};

// scalar + sign (x, y, z) . sigma
template <class T>
SpinMatrix pauli(const FourVector<T>& a, double sign) {
  const Complex iy = kI * a.y;
  return {a.t + sign * a.z, sign * (a.x - iy), sign * (a.x + iy), a.t - sign * a.z};
}

inline SpinMatrix operator+(const SpinMatrix& a, const SpinMatrix& b) {
  return {a.uu + b.uu, a.ud + b.ud, a.du + b.du, a.dd + b.dd};
}

template <class Number>
SpinMatrix scaled(Number factor, const SpinMatrix& a) {
  return {factor * a.uu, factor * a.ud, factor * a.du, factor * a.dd};
}

inline SpinMatrix diagonal(Complex value) { return {value, 0.0, 0.0, value}; }

inline SpinMatrix operator*(const SpinMatrix& a, const SpinMatrix& b) {
  return {a.uu * b.uu + a.ud * b.du, a.uu * b.ud + a.ud * b.dd, a.du * b.uu + a.dd * b.du,
          a.du * b.ud + a.dd * b.dd};
}

inline Spinor operator*(const SpinMatrix& a, const Spinor& s) {
  return {a.uu * s[0] + a.ud * s[1], a.du * s[0] + a.dd * s[1]};
}

// The trace of a^dagger b.
inline Complex overlap(const SpinMatrix& a, const SpinMatrix& b) {
  return conj(a.uu) * b.uu + conj(a.ud) * b.ud + conj(a.du) * b.du + conj(a.dd) * b.dd;
}

// The current of two Weyl spinors of one chirality: left^dagger (1, chirality sigma) right.
inline Current weyl_current(const Spinor& left, const Spinor& right, double chirality) {
  const Complex uu = conj(left[0]) * right[0];
  const Complex ud = conj(left[0]) * right[1];
  const Complex du = conj(left[1]) * right[0];
  const Complex dd = conj(left[1]) * right[1];
  return {uu + dd, chirality * (ud + du), chirality * kI * (du - ud), chirality * (uu - dd)};
}

}  // namespace interpixel::detail
