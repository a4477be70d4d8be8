// Turns a problem into the kernels' argument, once it is known to fit its buffers.

#pragma once

#include "kernels/job.h"
#include "softmax/problem.h"

namespace softmax {

Job fillJob(const Problem& problem, const Operands& operands, Extent workspace, int lanes,
            int slices);

}  // namespace softmax
