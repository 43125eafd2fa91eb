#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <new>
#include <string>
#include <vector>

namespace interpixel {

/// What this build of the library can do on this machine.
struct Info {
  std::string version;
  /// The vector instructions in use: "avx512", "avx2", "neon" or "portable".
  std::string simd;
  /// The default number of threads.
  int threads = 1;
  /// The values that `device` accepts here.
  std::vector<std::string> devices;
  /// "available", or the reason why there is no CUDA device.
  std::string cuda;
};

Info info();

/// Told how much of a build is done. It runs on the thread that started the build, at most every
/// few milliseconds and once at the end. Throwing from it stops the build.
using Progress = std::function<void(std::size_t done, std::size_t total)>;

/// A request that does not fit. The message gives the size that it needs.
class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(const std::string& message)
      : message_(std::make_shared<const std::string>(message)) {}
  [[nodiscard]] const char* what() const noexcept override { return message_->c_str(); }

 private:
  std::shared_ptr<const std::string> message_;
};

}  // namespace interpixel
