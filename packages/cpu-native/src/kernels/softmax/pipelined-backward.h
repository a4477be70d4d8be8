// Plain rows going backward, as one loop: the next row is summed as it comes from memory, while
// this one's results go there.

#pragma once

#include "kernels/load-store.h"

namespace softmax::SOFTMAX_ISA {

// An output of this size outgrows a core's share of the last-level cache.
constexpr int64_t kStreamedBytes = 64 << 20;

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

template <class Io, class Stored>
[[gnu::noinline]] void runPipelinedBackward(const Job& job, int64_t first, int64_t end) {
  using T = typename Io::T;
  constexpr int N = kLanes<T>, kStep = 8 * N, kLine = kLineBytes / sizeof(T);
  const Io io(job);
  const int length = job.problem.length, whole = std::max(length - kLine, 0) / kStep * kStep;
  const bool isInPlace =
      io.output.address == io.input.address || io.output.address == io.dy.address;
  const bool streams = std::is_same_v<Stored, T> && !isInPlace &&
                       job.problem.outer * length >= kStreamedBytes / int{sizeof(T)};
  const auto termsOf = [&](int64_t row) {
    return [y = io.input.template at<Stored>({row, 0, 0}),
            dy = io.dy.template at<Stored>({row, 0, 0})](int64_t i, int lanes)
               SOFTMAX_INLINE_LAMBDA {
                 return Io::F::term(readAs<T>(y + i, lanes), readAs<T>(dy + i, lanes));
               };
  };
  // Gives the norm of a row, and calls `beside(i)` for each whole step.
  const auto measure = [&](int64_t row, auto beside) SOFTMAX_INLINE_LAMBDA {
    const auto term = termsOf(row);
    const auto pair = [=](int64_t i) SOFTMAX_INLINE_LAMBDA { return term(i, N) + term(i + N, N); };
    auto ahead = io.prefetcher({row, 4 * kStep, 0}, {row, 0, 0});
    // A line that is streamed must not be read.
    ahead.output = ahead.input;
    KahanSum<Vector<T>> total;
    for (int64_t i = 0; i < whole; i += kStep) {
      if (streams) ahead.prefetch(i, kStep);
      total.add((pair(i) + pair(i + 2 * N)) + (pair(i + 4 * N) + pair(i + 6 * N)));
      beside(i);
    }
    Vector<T> rest = {};
    for (int i = whole; i < length; i += N) rest += term(i, length - i);
    return normOf<T, Io::kOperation>(job.problem, splat(acrossLanes<false>(total.sum + rest)));
  };

  Vector<T> norm = measure(first, [](int64_t) {});
  for (int64_t row = first; row < end; row++) {
    auto* output = io.output.template at<Stored>({row, 0, 0});
    const auto resultAt = [y = io.input.template at<Stored>({row, 0, 0}),
                           dy = io.dy.template at<Stored>({row, 0, 0}), norm,
                           scale = io.scale](int64_t i, int lanes) SOFTMAX_INLINE_LAMBDA {
      return Io::F::result(readAs<T>(y + i, lanes), readAs<T>(dy + i, lanes), norm, norm, scale);
    };
    const auto write = [=](int from, int to) SOFTMAX_INLINE_LAMBDA {
      for (; from < to; from += N) writeAs(output + from, resultAt(from, to - from), to - from);
    };
    const auto writeAligned = [=](int64_t at) SOFTMAX_INLINE_LAMBDA {
      if (streams) return streamVector(output + at, resultAt(at, N));
      writeAs(output + at, resultAt(at, N), N);
    };
    // Only whole lines can be streamed.
    const int head =
        std::min<int>(length, -reinterpret_cast<uintptr_t>(output) / sizeof *output % kLine);
    const int tail = length - (length - head) % kLine;
    int done = head;
    __builtin_prefetch(output + tail);
    write(0, head);
    if (row + 1 < end) {
      norm = measure(row + 1, [=](int64_t i) SOFTMAX_INLINE_LAMBDA {
        unrolled<8>([&](int k) SOFTMAX_INLINE_LAMBDA { writeAligned(head + i + k * N); });
      });
      done += whole;
    }
    for (; done < tail; done += N) writeAligned(done);
    write(tail, length);
  }
  if (streams) endStreaming();
}

}  // namespace softmax::SOFTMAX_ISA
