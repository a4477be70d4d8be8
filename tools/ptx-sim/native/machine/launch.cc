#include "machine/launch.h"

#include <optional>

#include "machine/global_memory.h"
#include "machine/scheduler.h"
#include "machine/shared_memory.h"

namespace sim {
namespace {

// Kept from launch to launch, since most launches are too small to repay allocating it.
struct Multiprocessor {
  std::vector<Plane> registers;
  SharedMemory shared;
};

class Grid {
 public:
  Grid(Launch& launch, const AddressSpace& memory, Counters& counters, Multiprocessor& processor)
      : launch_(launch),
        kernel_(*launch.kernel),
        processor_(processor),
        global_(memory),
        threads_(launch.block[0] * launch.block[1] * launch.block[2]) {
    const size_t planes = size_t{kernel_.registerPlanes} * (threads_ / kLanes + 1);
    processor.registers.resize(std::max(processor.registers.size(), planes));
    processor.shared.startLaunch(kernel_.staticSharedBytes + launch.dynamicSharedBytes,
                                 kernel_.narrowestSharedAccess);
    warp_.banks[kInConstants] =
        reinterpret_cast<uintptr_t>(kernel_.constants.data()) - kInConstants;
    warp_.global = &global_;
    warp_.shared = &processor.shared;
    warp_.parameters = &launch.parameters;
    warp_.counters = &counters;
  }

  void run() {
    try {
      runPrologue();
      const Extent& grid = launch_.grid;
      for (index_[2] = 0; index_[2] < grid[2]; ++index_[2]) {
        for (index_[1] = 0; index_[1] < grid[1]; ++index_[1]) {
          for (index_[0] = 0; index_[0] < grid[0]; ++index_[0]) runBlock();
        }
      }
    } catch (Fault& fault) {
      const Extent& grid = launch_.grid;
      const uint64_t block = (uint64_t{index_[2]} * grid[1] + index_[1]) * grid[0] + index_[0];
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
    warp_.isWhole = true;
    for (const Op& op : kernel_.prologue) {
      scheduler_.faultLine = op.line;
      op.run(warp_, op);
    }
  }

  void selectWarp(uint32_t firstThread, bool isStarting) {
    // With no barrier a warp runs to its end, so all can use the same, cached, registers.
    const size_t file = kernel_.hasBarrier ? firstThread / kLanes : 0;
    Plane* registers = &processor_.registers[file * kernel_.registerPlanes];
    warp_.banks[0] = reinterpret_cast<uintptr_t>(registers);
    warp_.firstThread = firstThread;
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
    scheduler_.faultLine = kernel_.blocks[barrier].endLine;
    warp_.firstThread = thread;
    throw Fault{CUDA_ERROR_LAUNCH_FAILED, join("not every thread reaches a barrier: ", why), 0};
  }

  // Runs every warp as far as it goes, and gives the barrier that all of them then wait at.
  std::optional<uint32_t> runPhase(uint32_t firstBlock, bool isStarting) {
    std::optional<uint32_t> barrier, exitedThread;
    for (uint32_t first = 0; first < threads_; first += kLanes) {
      selectWarp(first, isStarting);
      scheduler_.run(kernel_, warp_, firstBlock);
      if (scheduler_.exited && !exitedThread) exitedThread = first + firstLane(scheduler_.exited);
      if (!scheduler_.atBarrier) continue;
      if (barrier && *barrier != scheduler_.barrierBlock) {
        failBarrier(*barrier, first + firstLane(scheduler_.atBarrier), "this one waits at another");
      }
      barrier = scheduler_.barrierBlock;
    }
    if (barrier && exitedThread) failBarrier(*barrier, *exitedThread, "this one has exited");
    return barrier;
  }

  void runBlock() {
    setSpecial(kBlockIndex, index_);
    processor_.shared.startBlock();
    for (std::optional<uint32_t> barrier = runPhase(0, true); barrier;) {
      processor_.shared.passBarrier();
      barrier = runPhase(kernel_.blocks[*barrier].next, false);
    }
  }

  const Launch& launch_;
  Kernel& kernel_;
  Multiprocessor& processor_;
  GlobalView global_;
  const uint32_t threads_;
  Extent index_ = {};
  Warp warp_ = {};
  Scheduler scheduler_ = {};
};

}  // namespace

void execute(Launch& launch, const AddressSpace& memory, Counters& counters) {
  // Never destroyed: a pool thread may still be in a kernel when the process exits.
  static Multiprocessor& processor = *new Multiprocessor;
  ++counters.launches;
  Grid(launch, memory, counters, processor).run();
}

}  // namespace sim
