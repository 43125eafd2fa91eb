#include "interpixel/dvcs.hpp"

#include "api/access.hpp"
#include "observables/events.hpp"
#include "observables/map.hpp"
#include "system/arrays.hpp"
#include "system/threads.hpp"

namespace interpixel {
namespace {

using detail::FormResult;
using detail::FormTable;

template <class T>
void run(const std::shared_ptr<const FormTable>& table, FormResult result,
         std::span<const std::complex<T>> cffs, std::span<T> out) {
  detail::FormMap(table, result).run(detail::parts<const T>(cffs), 0, out, false);
}

template <class T>
void run_on_device(const DVCS& dvcs, FormResult result, std::span<const std::complex<T>> cffs,
                   std::span<T> out, gpu::Stream stream) {
  const auto& table = detail::Access::table(dvcs);
  detail::FormMap(table, result)
      .run_on(table->device(), detail::parts<const T>(cffs), 0, out, false, stream);
}

}  // namespace

DVCS::DVCS(const DVCSSettings& settings, const Progress& progress)
    : table_(std::make_shared<const FormTable>(detail::build_forms(settings, progress),
                                               settings.device,
                                               detail::resolve_threads(settings.threads))) {}

std::size_t DVCS::n_events() const { return table_->size(); }

void DVCS::operator()(std::span<const std::complex<double>> cffs, std::span<double> out) const {
  run(table_, FormResult::value, cffs, out);
}

void DVCS::operator()(std::span<const std::complex<float>> cffs, std::span<float> out) const {
  run(table_, FormResult::value, cffs, out);
}

void DVCS::parts(std::span<const std::complex<double>> cffs, std::span<double> out) const {
  run(table_, FormResult::parts, cffs, out);
}

void DVCS::parts(std::span<const std::complex<float>> cffs, std::span<float> out) const {
  run(table_, FormResult::parts, cffs, out);
}

void DVCS::gradient(std::span<const std::complex<double>> cffs,
                    std::span<std::complex<double>> out) const {
  run(table_, FormResult::gradient, cffs, detail::parts<double>(out));
}

void DVCS::gradient(std::span<const std::complex<float>> cffs,
                    std::span<std::complex<float>> out) const {
  run(table_, FormResult::gradient, cffs, detail::parts<float>(out));
}

void gpu::cross_section(const DVCS& dvcs, std::span<const std::complex<double>> cffs,
                        std::span<double> out, Stream stream) {
  run_on_device(dvcs, FormResult::value, cffs, out, stream);
}

void gpu::cross_section(const DVCS& dvcs, std::span<const std::complex<float>> cffs,
                        std::span<float> out, Stream stream) {
  run_on_device(dvcs, FormResult::value, cffs, out, stream);
}

void gpu::gradient(const DVCS& dvcs, std::span<const std::complex<double>> cffs,
                   std::span<std::complex<double>> out, Stream stream) {
  run_on_device(dvcs, FormResult::gradient, cffs, detail::parts<double>(out), stream);
}

void gpu::gradient(const DVCS& dvcs, std::span<const std::complex<float>> cffs,
                   std::span<std::complex<float>> out, Stream stream) {
  run_on_device(dvcs, FormResult::gradient, cffs, detail::parts<float>(out), stream);
}

}  // namespace interpixel
