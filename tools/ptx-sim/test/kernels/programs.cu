// Correct kernels, with known results and counts.

extern "C" __global__ void gather(const int* in, int* out, int stride, int offset) {
  out[threadIdx.x] = in[threadIdx.x * stride + offset];
}

extern "C" __global__ void copyPacks(const int4* in, int4* out, int count) {
  for (int i = blockIdx.x * blockDim.x + threadIdx.x; i < count; i += gridDim.x * blockDim.x) {
    out[i] = in[i];
  }
}

template <class T>
__device__ void storeStrided(int stride) {
  __shared__ volatile T cache[32 * 33];
  cache[threadIdx.x * stride] = 1;
}

extern "C" __global__ void storeFloats(int stride) { storeStrided<float>(stride); }

extern "C" __global__ void storeDoubles(int stride) { storeStrided<double>(stride); }

extern "C" __global__ void broadcast(int* out) {
  __shared__ volatile int value;
  if (threadIdx.x == 0) value = 7;
  __syncthreads();
  out[threadIdx.x] = value;
}

// Lanes leave the loop at different times, and diverge inside it.
extern "C" __global__ void collatz(int* steps, int* sums) {
  int count = 0;
  for (unsigned n = threadIdx.x + 1; n != 1; ++count) {
    if (n % 2) {
      n = 3 * n + 1;
    } else {
      while (n % 4 == 0) n /= 2, ++count;
      n /= 2;
    }
  }
  steps[threadIdx.x] = count;
  for (int distance = 16; distance; distance /= 2) count += __shfl_xor_sync(~0u, count, distance);
  sums[threadIdx.x] = count;
}

// Each group of eight lanes shuffles a different number of times.
extern "C" __global__ void rotateGroups(int* out) {
  const int group = threadIdx.x / 8;
  int value = threadIdx.x;
  for (int turn = 0; turn <= group; ++turn) {
    value = __shfl_sync(0xffu << 8 * group, value, threadIdx.x + 1, 8);
  }
  out[threadIdx.x] = value;
}

extern "C" __global__ void collectives(int4* out) {
  const int lane = threadIdx.x;
  out[lane] = make_int4(__shfl_up_sync(~0u, lane, 3, 16), __shfl_down_sync(~0u, lane, 3, 16),
                        __ballot_sync(~0u, lane % 4 == 0),
                        __any_sync(~0u, lane == 5) + 2 * __all_sync(~0u, lane != 5));
}

extern "C" __global__ void takeTickets(int* tickets, int* totals) {
  __shared__ int counters[2];
  if (threadIdx.x < 2) counters[threadIdx.x] = 100 * threadIdx.x;
  __syncthreads();
  tickets[threadIdx.x] = atomicAdd(&counters[threadIdx.x % 2], 3);
  __syncthreads();
  if (threadIdx.x < 2) totals[threadIdx.x] = counters[threadIdx.x];
}
