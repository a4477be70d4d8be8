// Results on their way past the caches, which spares reading each line before it is overwritten.
// A burst of such writes stalls the core, so they wait here and leave during the next row's sums.

#pragma once

#include "job.h"
#include "prefetch.h"

namespace softmax::SOFTMAX_ISA {

// Writes one aligned vector past the caches.
template <class V>
SOFTMAX_INLINE void streamVector(void* target, V lanes) {
#if defined(__AVX512F__)
  _mm512_stream_si512(static_cast<__m512i*>(target), __m512i(lanes));
#elif defined(__AVX2__)
  _mm256_stream_si256(static_cast<__m256i*>(target), __m256i(lanes));
#elif defined(__x86_64__)
  _mm_stream_si128(static_cast<__m128i*>(target), __m128i(lanes));
#else
  // Arm cores notice a run of whole-line writes by themselves.
  std::memcpy(target, &lanes, sizeof lanes);
#endif
}

// Other threads see streamed writes only after this.
SOFTMAX_INLINE void endStreaming() {
#if defined(__x86_64__)
  _mm_sfence();
#endif
}

class StreamBuffer {
 public:
  explicit StreamBuffer(Scratch& scratch)
      : buffer_(scratch.stream), next_(buffer_), end_(buffer_) {}

  ~StreamBuffer() {
    if (target_ == nullptr) return;
    flush();
    endStreaming();
  }

  // Calls `fill(address)` to write the `bytes` meant for `target`.
  template <class Fill>
  SOFTMAX_INLINE void post(std::byte* target, int bytes, Fill fill) {
    send(kStreamBufferBytes + kLineBytes);
    // The last row's end shares a line with this one's start, unless there is a gap.
    if (target_ != nullptr && target_ + (end_ - next_) != target) flush();
    const int carried = end_ - next_;
    target_ = target - carried;
    std::byte* start = buffer_ + reinterpret_cast<uintptr_t>(target_) % kLineBytes;
    std::memmove(start, next_, carried);
    fill(start + carried);
    // Part of a line cannot be streamed.
    const int ragged = -reinterpret_cast<uintptr_t>(target_) % kLineBytes;
    const int head = ragged < carried + bytes ? ragged : carried + bytes;
    std::memcpy(target_, start, head);
    target_ += head;
    next_ = start + head;
    end_ = start + carried + bytes;
  }

  // Writes whole lines, up to `maxBytes` bytes.
  SOFTMAX_INLINE void send(int maxBytes) {
    const int bytes = (end_ - next_ < maxBytes ? end_ - next_ : maxBytes) / kLineBytes * kLineBytes;
    std::byte* target = target_;
    std::byte* source = next_;
    for (int at = 0; at < bytes; at += kVectorBytes) {
      streamVector(target + at,
                   readLanes<kVectorBytes>(reinterpret_cast<const uint8_t*>(source + at)));
    }
    target_ = target + bytes;
    next_ = source + bytes;
  }

 private:
  [[gnu::noinline]] void flush() {
    send(kStreamBufferBytes + kLineBytes);
    std::memcpy(target_, next_, end_ - next_);
    next_ = end_;
  }

  std::byte* const buffer_;
  std::byte* next_;
  std::byte* end_;
  // Where the byte at `next_` belongs.
  std::byte* target_ = nullptr;
};

}  // namespace softmax::SOFTMAX_ISA
