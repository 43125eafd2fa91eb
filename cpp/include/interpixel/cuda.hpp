#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "interpixel/evolver.hpp"
#include "interpixel/rows.hpp"
#include "interpixel/stencil.hpp"
#include "interpixel/stream.hpp"

/// Evolution of arrays that are in the memory of a CUDA device. This header is the same with and
/// without CUDA, and needs no toolkit.
///
/// Shapes are those of the functions on host arrays. Each call queues its work on `stream` and
/// returns: the arrays must stay valid until the stream has run it. So values are not inspected,
/// and a NaN in the input shows in the result.
///
/// Bad arguments, host arrays among them, throw std::invalid_argument; a full device throws
/// OutOfMemory, and any other failure of CUDA std::runtime_error.
namespace interpixel::gpu {

/// The Evolver must have been built for the device that holds the arrays.
void evolve(const Evolver& evolver, std::span<const double> in, std::size_t n_flavor,
            std::span<double> out, Stream stream = {});
void evolve(const Evolver& evolver, std::span<const float> in, std::size_t n_flavor,
            std::span<float> out, Stream stream = {});

void adjoint(const Evolver& evolver, std::span<const double> in, std::size_t n_flavor,
             std::span<double> out, Stream stream = {});
void adjoint(const Evolver& evolver, std::span<const float> in, std::size_t n_flavor,
             std::span<float> out, Stream stream = {});

/// The operator must have been built for the device that holds the arrays.
void apply(const RowOperator& rows, std::span<const double> in, std::size_t n_flavor,
           std::span<double> out, Stream stream = {});
void apply(const RowOperator& rows, std::span<const float> in, std::size_t n_flavor,
           std::span<float> out, Stream stream = {});
void adjoint(const RowOperator& rows, std::span<const double> in, std::size_t n_flavor,
             std::span<double> out, Stream stream = {});
void adjoint(const RowOperator& rows, std::span<const float> in, std::size_t n_flavor,
             std::span<float> out, Stream stream = {});

/// `device` is "cuda" or "cuda:N". Each call sends the stencil's weights there.
void apply(const Stencil& stencil, std::string_view device, std::span<const double> in,
           std::span<double> out, Stream stream = {});
void apply(const Stencil& stencil, std::string_view device, std::span<const float> in,
           std::span<float> out, Stream stream = {});

void adjoint(const Stencil& stencil, std::string_view device, std::span<const double> in,
             std::span<double> out, Stream stream = {});
void adjoint(const Stencil& stencil, std::string_view device, std::span<const float> in,
             std::span<float> out, Stream stream = {});

}  // namespace interpixel::gpu
