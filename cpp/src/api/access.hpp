#pragma once

#include <memory>
#include <utility>

#include "api/row_data.hpp"
#include "backend/engine.hpp"
#include "interpixel/dvcs.hpp"
#include "interpixel/evolver.hpp"
#include "interpixel/stencil.hpp"
#include "stencil/table.hpp"

namespace interpixel::detail {

// The back end that the plan's device names, with room for its matrices.
std::unique_ptr<Engine> make_engine(Plan plan);

// The library's own way into its public classes.
struct Access {
  static const auto& table(const DVCS& dvcs) { return dvcs.table_; }

  static const Engine& engine(const Evolver& evolver) { return *evolver.engine_; }
  static Evolver evolver(std::shared_ptr<const Engine> engine) {
    return Evolver(std::move(engine));
  }

  static Stencil stencil(StencilTable table) {
    return Stencil(std::make_shared<const StencilMap>(std::move(table)));
  }

  static std::shared_ptr<const LinearMap> map(const Evolver& evolver) { return evolver.engine_; }
  static std::shared_ptr<const LinearMap> map(const Stencil& stencil) { return stencil.map_; }
  static std::shared_ptr<const LinearMap> map(const RowOperator& rows) { return rows.data_->map(); }

  static std::shared_ptr<const Engine> shared_engine(const Evolver& evolver) {
    return evolver.engine_;
  }
  static std::shared_ptr<const Slopes> slopes(const Evolver& evolver) { return evolver.slopes_; }
  static const RowData& data(const RowOperator& rows) { return *rows.data_; }
  static RowOperator rows(std::shared_ptr<const RowData> data) {
    return RowOperator(std::move(data));
  }
  static std::shared_ptr<const Basis> basis(const DDBasis& basis) { return basis.basis_; }
};

}  // namespace interpixel::detail
