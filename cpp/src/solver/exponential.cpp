#include "solver/exponential.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "system/check.hpp"

namespace interpixel::detail {
namespace {

constexpr double kShortestPiece = 1e-7;

// Term k of T_k(A) M = 2A T_{k-1}(A) M - T_{k-2}(A) M, for consecutive states.
Product next_term(const double* twice_a, double* terms, std::size_t size, std::size_t k) {
  double* term = terms + (k * size);
  if (k == 1) return {term, twice_a, terms, 0.5};
  return {term, twice_a, term - size, 1.0, term - (2 * size), -1.0};
}

// How far a job has come. Its current piece starts at `tau`, with M there as the first term.
struct Cursor {
  const Job* job;
  std::size_t state_size;
  double tau = 0.0;
  double longest = kLongestPiece;
  std::size_t next_stop = 0;
  double length = 0.0;
  std::vector<double> coefficients = {};
  double first_norm = 1.0;
  std::size_t terms = 1;
  bool converged = false;

  [[nodiscard]] double* term(std::size_t k) const { return job->scratch + (k * state_size); }
  [[nodiscard]] double* carry() const { return term(kMaxSeriesTerms); }
  [[nodiscard]] bool is_done() const { return next_stop == job->leg->stops.size(); }
  [[nodiscard]] double remaining() const { return job->leg->stops.back().tau - tau; }
  [[nodiscard]] bool is_last_piece() const { return std::fabs(remaining()) <= longest; }
  [[nodiscard]] std::size_t kept_terms() const {
    return job->kept_terms == nullptr || tau != 0.0 ? 0 : *job->kept_terms;
  }
  // Going down, later legs amplify what an earlier one left out.
  [[nodiscard]] double weight(std::size_t k) const {
    return std::fabs(coefficients[k]) * (length < 0.0 ? 100.0 : 1.0);
  }
};

// Adds term k to every series that needs more.
void add_term(Algebra& algebra, std::vector<Cursor>& cursors, std::size_t k, const Scheme& scheme) {
  std::vector<Product> products;
  std::vector<Mixture> copies;
  std::vector<Cursor*> candidates;
  std::vector<const double*> newest;
  for (Cursor& cursor : cursors) {
    if (cursor.converged) continue;
    const double* twice_a = cursor.job->generators;
    if (k == 1 && cursor.tau == 0.0 && scheme.starts_at_identity) {
      copies.push_back({cursor.term(1), twice_a, 1, {0.5}});
    } else {
      products.push_back(next_term(twice_a, cursor.term(0), cursor.state_size, k));
      products.back().singlet_only = k < cursor.kept_terms();
    }
    cursor.terms = k + 1;
    if (cursor.weight(k) < scheme.tolerance) {
      candidates.push_back(&cursor);
      newest.push_back(cursor.term(k));
    }
  }
  algebra.mix(copies);
  algebra.multiply(products);
  // The parts of a state that have a norm may start at zero, and be fed by the others.
  for (Cursor& cursor : cursors) {
    if (k > 1 || scheme.starts_at_identity) break;
    const double fed = algebra.norms(std::array<const double*, 1>{cursor.term(1)})[0];
    cursor.first_norm = std::max(cursor.first_norm, fed);
  }
  const std::vector<double> norms = algebra.norms(newest);
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    Cursor& cursor = *candidates[i];
    // An overflow ends the series too, and is reported once the matrices are made.
    cursor.converged = !std::isfinite(norms[i]) ||
                       cursor.weight(k) * norms[i] <= scheme.tolerance * cursor.first_norm;
  }
}

// Sums the series at each stop of the current piece.
Mixture sum_at_stops(Cursor& cursor) {
  Mixture sums{cursor.job->results + (cursor.next_stop * cursor.state_size),
               cursor.term(0),
               cursor.terms,
               {}};
  for (; !cursor.is_done(); ++cursor.next_stop) {
    const double distance = cursor.job->leg->stops[cursor.next_stop].tau - cursor.tau;
    if (!cursor.is_last_piece() && std::fabs(distance) > std::fabs(cursor.length)) break;
    const std::vector<double> coefficients = series_coefficients(distance, cursor.terms);
    sums.weights.insert(sums.weights.end(), coefficients.begin(), coefficients.end());
  }
  return sums;
}

void start_pieces(Algebra& algebra, std::vector<Cursor>& cursors) {
  std::vector<const double*> first_terms;
  first_terms.reserve(cursors.size());
  for (const Cursor& cursor : cursors) first_terms.push_back(cursor.term(0));
  const std::vector<double> norms = algebra.norms(first_terms);
  for (std::size_t i = 0; i < cursors.size(); ++i) {
    Cursor& cursor = cursors[i];
    const double pieces = std::ceil(std::fabs(cursor.remaining()) / cursor.longest);
    cursor.length = cursor.remaining() / std::max(pieces, 1.0);
    cursor.coefficients = series_coefficients(cursor.length, kMaxSeriesTerms);
    cursor.first_norm = norms[i];
    cursor.converged = false;
  }
}

// Keeps the matrices of each converged piece. A piece that did not converge is halved.
void end_pieces(Algebra& algebra, std::vector<Cursor>& cursors) {
  std::vector<Mixture> sums;
  std::vector<Mixture> restarts;
  for (Cursor& cursor : cursors) {
    if (std::size_t* kept = cursor.job->kept_terms) {
      *kept = cursor.tau == 0.0 ? std::max(*kept, cursor.terms) : 0;
    }
    if (!cursor.converged) {
      cursor.longest = 0.5 * std::fabs(cursor.length);
      require(cursor.longest > kShortestPiece,
              "the kernel matrix is too stiff to exponentiate: change nx or method");
      continue;
    }
    Mixture at_stops = sum_at_stops(cursor);
    if (!at_stops.weights.empty()) sums.push_back(std::move(at_stops));
    if (cursor.is_done()) continue;
    cursor.coefficients.resize(cursor.terms);
    sums.push_back({cursor.carry(), cursor.term(0), cursor.terms, cursor.coefficients});
    restarts.push_back({cursor.term(0), cursor.carry(), 1, {1.0}});
    cursor.tau += cursor.length;
  }
  algebra.mix(sums);
  algebra.mix(restarts);
  std::erase_if(cursors, [](const Cursor& cursor) { return cursor.is_done(); });
}

}  // namespace

std::vector<double> series_coefficients(double tau, std::size_t count) {
  const double half = 0.5 * tau * kSeriesRadius;
  std::vector<double> coefficients(count);
  double leading = std::exp(tau * kSeriesCentre);
  for (std::size_t k = 0; k < count; ++k) {
    // I_k(z) = sum_m (z/2)^(2m + k)/(m! (m + k)!), whose terms share their sign.
    double sum = 1.0;
    double term = 1.0;
    for (std::size_t m = 1; term > 1e-17 * sum; ++m) {
      term *= half * half / static_cast<double>(m * (m + k));
      sum += term;
    }
    coefficients[k] = (k == 0 ? 1.0 : 2.0) * leading * sum;
    leading *= half / static_cast<double>(k + 1);
  }
  return coefficients;
}

void solve_exponential(Algebra& algebra, std::span<const Job> jobs, const Scheme& scheme) {
  start_jobs(algebra, jobs);
  std::vector<Cursor> cursors;
  for (const Job& job : jobs) cursors.push_back({&job, algebra.state_size()});
  while (!cursors.empty()) {
    start_pieces(algebra, cursors);
    for (std::size_t k = 1; k < kMaxSeriesTerms; ++k) add_term(algebra, cursors, k, scheme);
    end_pieces(algebra, cursors);
  }
}

void expand_series(Algebra& algebra, const double* twice_a, double* terms, std::size_t count) {
  for (std::size_t k = 1; k < count; ++k) {
    algebra.multiply(std::array{next_term(twice_a, terms, algebra.state_size(), k)});
  }
}

// Clenshaw's recurrence: b_k = w_k + 2A b_{k-1} - b_{k-2}, with A in place of 2A at the end.
void collapse_series(Algebra& algebra, const double* twice_a, double* w, std::size_t count) {
  const std::size_t size = algebra.state_size();
  std::array addend{Mixture{w + (count * size), w, 2, {0.0, 1.0}}};
  for (std::size_t k = 1; k < count; ++k) {
    double* b = w + (k * size);
    if (k == 2) addend[0] = {addend[0].out, w, 3, {-1.0, 0.0, 1.0}};
    addend[0].in = b - ((addend[0].n_in - 1) * size);
    algebra.mix(addend);
    algebra.multiply(
        std::array{Product{b, twice_a, b - size, k + 1 == count ? 0.5 : 1.0, addend[0].out}});
  }
}

}  // namespace interpixel::detail
