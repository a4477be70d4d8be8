// Builds a `Job`, the struct of parameters that a kernel is launched with, from the fields that
// JavaScript wrote, after checking that the launch stays inside its buffers.

#pragma once

#include "kernels/job.h"
#include "softmax/problem.h"

namespace softmax {

Job checkedJob(const JobFields& fields, const Operands& operands, Extent workspace);

// Returns the bytes of scratch memory through which the blocks that share a row exchange their
// partial maxima and sums in a cooperative launch, or 0 if the launch is not cooperative.
int64_t exchangeBytes(const JobFields& job);

}  // namespace softmax
