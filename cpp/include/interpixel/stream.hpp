#pragma once

namespace interpixel::gpu {

/// A cudaStream_t of the device, as in `Stream{my_stream}`. The default is the legacy default
/// stream.
struct Stream {
  void* handle = nullptr;
};

}  // namespace interpixel::gpu
