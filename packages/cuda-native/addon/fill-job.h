// Turns a problem into the kernels' argument, once it is known to fit its buffers.

#pragma once

#include "kernels/job.h"
#include "softmax/problem.h"

namespace softmax {

// How the plan shares out the work. `src/plan.ts` describes each field.
struct Division {
  int lanes;
  int slices;
  int weightParts = 0;
  int lossParts = 0;
  Stage stage = Stage::Whole;
};

Job fillJob(const Problem& problem, const Operands& operands, Extent workspace,
            const Division& division);

}  // namespace softmax
