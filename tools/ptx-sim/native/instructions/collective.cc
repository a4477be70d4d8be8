// Simulates PTX's warp-wide instructions: shuffles, votes and the warp barrier. The simulator's
// warp scheduler runs such an instruction only after every lane in its member mask has reached it.

#include "instructions/lanewise.h"
#include "machine/shared_memory.h"

namespace sim {
namespace {

enum class Shuffle { Up, Down, Butterfly, Index };

template <Shuffle kMode>
void shuffle(Warp& warp, const Op& op) {
  const uint32_t* values = warp.at<uint32_t>(op.operands[2]);
  const int32_t* distances = warp.at<int32_t>(op.operands[3]);
  const int32_t* controls = warp.at<int32_t>(op.operands[4]);
  const uint32_t* members = warp.at<uint32_t>(op.operands[5]);
  const uint32_t active = warp.active;
  LaneVector sources, isInRange, isAbsent, shuffled;
#pragma GCC unroll 1
  for (int lane = 0; lane < kLanes; ++lane) {
    const int distance = distances[lane] & 31;
    const int segment = controls[lane] >> 8 & 31;
    const int bound = (lane & segment) | (controls[lane] & 31 & ~segment);
    int source = (lane & segment) | (distance & ~segment);
    if (kMode == Shuffle::Up) source = lane - distance;
    if (kMode == Shuffle::Down) source = lane + distance;
    if (kMode == Shuffle::Butterfly) source = lane ^ distance;
    const bool isValid = kMode == Shuffle::Up ? source >= bound : source <= bound;
    source = isValid ? source : lane;
    sources.lane[lane] = source;
    isInRange.lane[lane] = toPredicate(isValid);
    isAbsent.lane[lane] = ((members[lane] & active) >> source & 1) - 1;
  }
  if (const uint32_t invalidReaders = trueLanes(isAbsent.lane) & active) {
    const int lane = firstLane(invalidReaders);
    failKernel(lane, "a shuffle reads lane ", sources.lane[lane], ", which takes no part in it");
  }
  for (int lane = 0; lane < kLanes; ++lane) shuffled.lane[lane] = values[sources.lane[lane]];
  setLanes<uint32_t>(warp, op.operands[0], [&](int lane) { return shuffled.lane[lane]; });
  setLanes<uint32_t>(warp, op.operands[1], [&](int lane) { return isInRange.lane[lane]; });
}

void decodeShuffle(Decoder& decoder) {
  Handler handler = nullptr;
  if (decoder.take("up")) handler = shuffle<Shuffle::Up>;
  if (decoder.take("down")) handler = shuffle<Shuffle::Down>;
  if (decoder.take("bfly")) handler = shuffle<Shuffle::Butterfly>;
  if (decoder.take("idx")) handler = shuffle<Shuffle::Index>;
  if (!decoder.take("sync") || !decoder.take("b32")) decoder.reject();
  std::vector<Value> to = decoder.takeArgument().values;
  to.resize(2);
  const Operands results = {decoder.result(to[0], kWord), decoder.result(to[1], kPredicate)};
  Operands sources = decoder.takeSources(kWord, 3);
  sources.push_back(decoder.takeMembers());
  decoder.emit(handler, results, sources, Effect::Immovable);
}

enum class Vote { All, Any, Ballot };

template <Vote kMode>
void vote(Warp& warp, const Op& op) {
  const uint32_t trueVotes = trueLanes(warp.at<uint32_t>(op.operands[1]));
  const uint32_t* members = warp.at<uint32_t>(op.operands[2]);
  setLanes<uint32_t>(warp, op.operands[0], [&](int lane) {
    const uint32_t voters = members[lane] & warp.active;
    if (kMode == Vote::Ballot) return trueVotes & voters;
    return toPredicate(kMode == Vote::All ? (trueVotes & voters) == voters
                                          : (trueVotes & voters) != 0);
  });
}

void decodeVote(Decoder& decoder) {
  Handler handler = nullptr;
  if (decoder.take("all")) handler = vote<Vote::All>;
  if (decoder.take("any")) handler = vote<Vote::Any>;
  if (decoder.take("ballot")) handler = vote<Vote::Ballot>;
  if (!decoder.take("sync")) decoder.reject();
  const Operand result = decoder.takeResult(decoder.takeType());
  decoder.emit(handler, {result}, {decoder.takeSource(kPredicate), decoder.takeMembers()},
               Effect::Immovable);
}

void synchronizeWarp(Warp& warp, const Op&) { warp.shared->passWarpBarrier(warp); }

void decodeWarpBarrier(Decoder& decoder) {
  if (!decoder.take("warp") || !decoder.take("sync")) decoder.reject();
  decoder.emit(synchronizeWarp, {}, {decoder.takeMembers()}, Effect::Immovable);
}

}  // namespace

void addCollectiveRules(Rules& rules) {
  rules["shfl"] = decodeShuffle;
  rules["vote"] = decodeVote;
  rules["bar"] = decodeWarpBarrier;
}

}  // namespace sim
