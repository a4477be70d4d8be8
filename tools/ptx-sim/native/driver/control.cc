// Functions outside the CUDA driver API, with which tests read the simulator's performance counters
// and inject failures. src/index.ts wraps these functions for JavaScript.

#include <cstdio>

#include "driver/driver.h"

using namespace sim;

namespace {

// Finishes all queued work and then runs `body`. Otherwise a kernel that was launched before the
// counters were reset could run afterwards, and be counted in the wrong measurement.
CUresult whenIdle(const std::function<void(Driver&)>& body) {
  return runApiCall(Needs::Nothing, [&](Driver& driver) {
    driver.finishAll();
    driver.awaitIdle();
    body(driver);
  });
}

}  // namespace

extern "C" {

CUresult ptxSimResetCounters() {
  return whenIdle([](Driver& driver) { driver.counters = {}; });
}

CUresult ptxSimReadCounters(Counters* counters) {
  return whenIdle([&](Driver& driver) { setOutput(counters, driver.counters); });
}

CUresult ptxSimLiveCounts(LiveCounts* liveCounts) {
  return runApiCall(Needs::Nothing,
                    [&](Driver& driver) { setOutput(liveCounts, driver.liveCounts()); });
}

CUresult ptxSimLastFault(char* text, size_t capacity) {
  return runApiCall(Needs::Nothing, [&](Driver& driver) {
    std::snprintf(text, capacity, "%s", driver.lastFault.c_str());
  });
}

CUresult ptxSimFailAllocations(uint64_t after, uint64_t count, bool isPinned) {
  return runApiCall(Needs::Nothing, [&](Driver& driver) {
    (isPinned ? driver.pinnedFailures : driver.deviceFailures) = {after, count};
  });
}

CUresult ptxSimSetProfile(const Profile* profile) {
  return whenIdle([&](Driver&) { Device::profile = profile ? *profile : Profile(); });
}

CUresult ptxSimSplitIntoMappings(uint64_t address, uint64_t mappingBytes, uint64_t mappings) {
  return runApiCall(Needs::Nothing, [&](Driver& driver) {
    const auto allocation = driver.memory.containing(address, mappingBytes * mappings);
    require(allocation && allocation->address == address && mappingBytes > 0);
    allocation->mappingBytes = mappingBytes;
    allocation->mappings = mappings;
  });
}

CUresult ptxSimLoseDevice() {
  return runApiCall(Needs::Nothing, [](Driver& driver) {
    require(driver.contextReferences > 0, CUDA_ERROR_INVALID_CONTEXT);
    driver.stickyError = CUDA_ERROR_LAUNCH_FAILED;
    driver.lastFault = "the device was lost on request";
  });
}

}  // extern "C"
