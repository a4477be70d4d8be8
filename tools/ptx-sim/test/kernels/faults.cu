// Each kernel has one mistake when `isBroken` is 1, and is correct when it is 0.
// They run as two blocks of 64 threads; `in` and `out` hold 64 ints, and `out` starts unwritten.

#define KERNEL(name) extern "C" __global__ void name(const int* in, int* out, int isBroken)

KERNEL(readPastEnd) { out[threadIdx.x] = in[threadIdx.x + isBroken]; }

KERNEL(writeBeforeStart) { out[static_cast<int>(threadIdx.x) - isBroken] = 1; }

KERNEL(sharedPastEnd) {
  __shared__ volatile int cache[64];
  cache[threadIdx.x + isBroken] = 1;
}

KERNEL(misalignedVector) {
  const int4 pack = *reinterpret_cast<const int4*>(in + isBroken);
  out[threadIdx.x] = pack.x + pack.y + pack.z + pack.w;
}

KERNEL(misalignedShared) {
  __shared__ long long cache[65];
  char* place = reinterpret_cast<char*>(cache + threadIdx.x) + 4 * isBroken;
  *reinterpret_cast<volatile long long*>(place) = 1;
}

KERNEL(unwrittenGlobal) {
  if (threadIdx.x != 40 || !isBroken) out[threadIdx.x] = 1;
  __syncthreads();
  out[threadIdx.x] += 1;
}

// Shared memory that the first block wrote is still uninitialised for the second block.
KERNEL(unwrittenShared) {
  __shared__ volatile int cache[64];
  if (blockIdx.x == 0 || !isBroken) cache[threadIdx.x] = 1;
  __syncthreads();
  out[threadIdx.x] = cache[threadIdx.x];
}

// The race must be reported even though the simulator's order of warps gives the right answer.
KERNEL(readAfterWrite) {
  __shared__ volatile int cache[32];
  if (threadIdx.x < 32) cache[threadIdx.x] = 1;
  if (!isBroken) __syncthreads();
  out[threadIdx.x] = cache[threadIdx.x % 32];
}

KERNEL(scratchReused) {
  __shared__ volatile int total;
  if (threadIdx.x == 63) total = 1;
  __syncthreads();
  out[threadIdx.x] = total;
  if (!isBroken) __syncthreads();
  if (threadIdx.x == 63) total = 2;
}

// Two threads that access different halves of one word do not race.
KERNEL(writeAfterWrite) {
  __shared__ volatile short cache[64];
  cache[threadIdx.x >> isBroken] = threadIdx.x;
}

KERNEL(assumesLockstep) {
  __shared__ volatile int cache[64];
  cache[threadIdx.x] = 1;
  if (!isBroken) __syncwarp();
  out[threadIdx.x] = cache[threadIdx.x ^ 1];
}

KERNEL(readAfterAtomic) {
  __shared__ int total;
  if (threadIdx.x == 0) total = 0;
  __syncthreads();
  atomicAdd(&total, 1);
  if (!isBroken) __syncthreads();
  out[threadIdx.x] = *static_cast<volatile int*>(&total);
}

KERNEL(atomicAfterWrite) {
  __shared__ int total;
  if (threadIdx.x == 0) total = 0;
  if (!isBroken) __syncthreads();
  out[threadIdx.x] = atomicAdd(&total, 1);
}

KERNEL(barrierSkipped) {
  if (threadIdx.x < 48 || !isBroken) __syncthreads();
}

KERNEL(barriersDiffer) {
  if (threadIdx.x < 32 || !isBroken) {
    asm volatile("bar.sync 0; // The first.");
  } else {
    asm volatile("bar.sync 0; // The second.");
  }
}

KERNEL(shuffleSkipped) {
  if (threadIdx.x < 16) out[threadIdx.x] = __shfl_xor_sync(isBroken ? ~0u : 0xffff, in[0], 1);
}

KERNEL(shuffleFromOutside) {
  if (threadIdx.x < 16) out[threadIdx.x] = __shfl_xor_sync(0xffff, in[0], 8 << isBroken);
}

KERNEL(shuffleWithoutSelf) { out[threadIdx.x] = __shfl_sync(~0u << isBroken, in[0], 1); }
