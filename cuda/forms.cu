#include <variant>

#include "arrays.hpp"
#include "launch.hpp"
#include "observables/form.hpp"

namespace interpixel::detail::cuda {
namespace {

// One thread for each event and each item of the batch.
template <FormResult Result, class T>
__global__ void evaluate_forms(std::size_t count, FormsOnDevice table, const T* in, T* out) {
  std::size_t item = thread_number();
  if (item >= count) return;
  const std::size_t event = split(item, table.n);
  apply_form<Result>(table.forms, table.n, event, in + item * table.n * input_size(Result),
                     out + item * table.n * output_size(Result));
}

template <class T>
void launch_forms(const Queue& queue, const FormsOnDevice& table, const Request<T>& request) {
  with_result(table.result, [&](auto known) {
    launch(queue, request.batch * table.n, evaluate_forms<decltype(known)::value, T>, table,
           request.in, request.out);
  });
}

}  // namespace

void apply_forms(const Queue& queue, const FormsOnDevice& table, const AnyRequest& any) {
  std::visit([&](const auto& request) { launch_forms(queue, table, request); }, any);
}

}  // namespace interpixel::detail::cuda
