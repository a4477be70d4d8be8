// Executes a kernel launch: sets up each thread block and warp, and checks that all threads of a
// block reach the same barriers.

#include "machine/launch.h"

#include <list>
#include <optional>

#include "machine/fiber.h"
#include "machine/global_memory.h"
#include "machine/scheduler.h"
#include "machine/shared_memory.h"

namespace sim {
namespace {

// The registers and shared memory of one running thread block. Launches that are not cooperative
// run one block at a time and all reuse a single instance, because allocating it would dominate the
// time of a small launch.
struct Multiprocessor {
  std::vector<LaneVector> registers;
  SharedMemory shared;
};

class Grid {
 public:
  Grid(Launch& launch, const AddressSpace& memory, Counters& counters, Multiprocessor& processor)
      : launch_(launch),
        kernel_(*launch.kernel),
        processor_(processor),
        global_(memory),
        threads_(volumeOf(launch.block)) {
    const size_t vectors = size_t{kernel_.registerVectors} * (threads_ / kLanes + 1);
    processor.registers.resize(std::max(processor.registers.size(), vectors));
    processor.shared.startLaunch(kernel_.staticSharedBytes + launch.dynamicSharedBytes,
                                 kernel_.narrowestSharedAccess);
    warp_.operandBases[kInConstants] =
        reinterpret_cast<uintptr_t>(kernel_.constants.data()) - kInConstants;
    warp_.global = &global_;
    warp_.shared = &processor.shared;
    warp_.parameters = &launch.parameters;
    warp_.counters = &counters;
  }

  // Runs the thread blocks from `first` up to, but not including, `end`. A cooperative launch
  // passes the coroutine that it runs in as `fiber`, which PTX's `nanosleep` pauses so that the
  // other blocks can run.
  void run(uint64_t first, uint64_t end, Fiber* fiber = nullptr) {
    warp_.sleep = [this, fiber] {
      if (!fiber) {
        throw Fault{CUDA_ERROR_LAUNCH_FAILED, "a block sleeps in a launch that is not cooperative"};
      }
      fiber->pause();
      setSpecial(kBlockIndex, index_);
    };
    uint64_t block = first;
    try {
      runPrologue();
      for (const auto [x, y, z] = launch_.grid; block < end; ++block) {
        index_ = {uint32_t(block % x), uint32_t(block / x % y), uint32_t(block / x / y)};
        runBlock();
      }
    } catch (Fault& fault) {
      fault.message = join("kernel ", kernel_.name, ", PTX line ", scheduler_.faultLine, ", block ",
                           block, ", thread ", warp_.firstThread + fault.lane, ": ", fault.message);
      throw;
    }
  }

 private:
  void setSpecial(Special first, const Extent& values) {
    for (int axis = 0; axis < 3; ++axis) {
      std::fill_n(kernel_.constants[first - kBlockIndex + axis].lane, kLanes, values[axis]);
    }
  }

  void runPrologue() {
    setSpecial(kBlockSize, launch_.block);
    setSpecial(kGridSize, launch_.grid);
    warp_.active = warp_.present = kAllLanes;
    warp_.isConverged = true;
    for (const Op& op : kernel_.prologue) {
      scheduler_.faultLine = op.line;
      op.run(warp_, op);
    }
  }

  void selectWarp(uint32_t firstThread, bool isStarting) {
    // In a kernel without barriers, each warp finishes before the next one starts. All warps can
    // then use the same register file, which stays in the CPU's cache.
    const size_t file = kernel_.hasBarrier ? firstThread / kLanes : 0;
    LaneVector* registers = &processor_.registers[file * kernel_.registerVectors];
    warp_.operandBases[0] = reinterpret_cast<uintptr_t>(registers);
    warp_.firstThread = firstThread;
    warp_.pendingLoads.reset();
    warp_.present = kAllLanes >> (kLanes - std::min<uint32_t>(threads_ - firstThread, kLanes));
    if (!isStarting) return;

    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      registers[kLaneIndex].lane[lane] = lane;
      registers[kThreadIndex].lane[lane] = firstThread + lane;
      registers[kThreadIndex + 1].lane[lane] = registers[kThreadIndex + 2].lane[lane] = 0;
    }
    const Extent& size = launch_.block;
    if (size[0] == threads_) return;
    for (uint32_t lane = 0, thread = firstThread; lane < kLanes; ++lane, ++thread) {
      registers[kThreadIndex].lane[lane] = thread % size[0];
      registers[kThreadIndex + 1].lane[lane] = thread / size[0] % size[1];
      registers[kThreadIndex + 2].lane[lane] = thread / size[0] / size[1];
    }
  }

  [[noreturn]] void failBarrier(uint32_t barrier, uint32_t thread, const char* why) {
    scheduler_.faultLine = kernel_.basicBlocks[barrier].endLine;
    warp_.firstThread = thread;
    failKernel(0, "not every thread reaches a barrier: ", why);
  }

  // Runs each warp from the basic block `firstBlock` until it exits or reaches a barrier. Returns
  // the basic block whose barrier all threads now wait at, or nothing if they have all exited.
  std::optional<uint32_t> runPhase(uint32_t firstBlock, bool isStarting) {
    std::optional<uint32_t> barrier, exitedThread;
    for (uint32_t first = 0; first < threads_; first += kLanes) {
      selectWarp(first, isStarting);
      scheduler_.run(kernel_, warp_, firstBlock);
      if (scheduler_.exited && !exitedThread) exitedThread = first + firstLane(scheduler_.exited);
      if (!scheduler_.atBarrier) continue;
      if (barrier && *barrier != scheduler_.barrierBlock) {
        failBarrier(*barrier, first + firstLane(scheduler_.atBarrier),
                    "this thread waits at a different barrier");
      }
      barrier = scheduler_.barrierBlock;
    }
    if (barrier && exitedThread) failBarrier(*barrier, *exitedThread, "this thread has exited");
    return barrier;
  }

  void runBlock() {
    setSpecial(kBlockIndex, index_);
    processor_.shared.startBlock();
    for (std::optional<uint32_t> barrier = runPhase(0, true); barrier;) {
      processor_.shared.passBarrier();
      barrier = runPhase(kernel_.basicBlocks[*barrier].next, false);
    }
  }

  const Launch& launch_;
  Kernel& kernel_;
  Multiprocessor& processor_;
  GlobalMemory global_;
  const uint32_t threads_;
  Extent index_ = {};
  Warp warp_ = {};
  Scheduler scheduler_ = {};
};

struct ResidentBlock {
  ResidentBlock(Launch& launch, const AddressSpace& memory, Counters& counters, uint64_t index)
      : grid(launch, memory, counters, processor),
        fiber([this, index] { grid.run(index, index + 1, &fiber); }) {}

  Multiprocessor processor;
  Grid grid;
  Fiber fiber;
};

// Runs the thread blocks of a cooperative launch in turns, each until it executes `nanosleep`, as
// it does while it waits for another block. A block thus gets as far ahead of the others as it can,
// which exposes missing synchronization. A round in which no block finishes or writes to global
// memory is a deadlock.
void runCooperative(Launch& launch, const AddressSpace& memory, Counters& counters) {
  std::list<ResidentBlock> blocks;
  for (uint64_t index = 0; index < volumeOf(launch.grid); ++index) {
    blocks.emplace_back(launch, memory, counters, index);
  }
  while (!blocks.empty()) {
    const auto before = std::pair(blocks.size(), counters.globalWriteBytes);
    for (ResidentBlock& block : blocks) block.fiber.resume();
    blocks.remove_if([](const ResidentBlock& block) { return block.fiber.isDone(); });
    if (before == std::pair(blocks.size(), counters.globalWriteBytes)) {
      throw Fault{CUDA_ERROR_LAUNCH_FAILED, join("kernel ", launch.kernel->name,
                                                 ": deadlock: every block is waiting for another")};
    }
  }
}

}  // namespace

void execute(Launch& launch, const AddressSpace& memory, Counters& counters) {
  // `processor` is never destroyed, because a thread of Node's pool may still be running a kernel
  // when the process exits.
  static Multiprocessor& processor = *new Multiprocessor;
  ++counters.launches;
  if (launch.isCooperative) return runCooperative(launch, memory, counters);
  Grid(launch, memory, counters, processor).run(0, volumeOf(launch.grid));
}

}  // namespace sim
