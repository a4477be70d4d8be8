// Simulates PTX's memory instructions: loads, stores, atomics, address conversions,
// fences and `nanosleep`.

#include <algorithm>

#include "instructions/lanewise.h"
#include "machine/global_memory.h"
#include "machine/shared_memory.h"

namespace sim {
namespace {

// A generic address may point to global, shared or parameter memory. Shared memory and parameters
// each occupy a 4 GiB window of the generic address space, starting at these addresses.
constexpr uint64_t kSharedWindow = uint64_t{1} << 60;
constexpr uint64_t kParameterWindow = uint64_t{2} << 60;

// A locator handles one load or store by a warp in one address space. It checks that the
// access is valid, adds it to the simulator's performance counters, and finds the host memory
// that each lane accesses.
using Locator = void (*)(Warp&, Operand address, int32_t offset, uint32_t bytes, Access,
                         HostPointers&);

void locateGlobal(Warp& warp, Operand address, int32_t offset, uint32_t bytes, Access access,
                  HostPointers& pointers) {
  warp.global->locate(warp, warp.at<uint64_t>(address), offset, bytes, access, pointers);
}

void locateShared(Warp& warp, Operand address, int32_t offset, uint32_t bytes, Access access,
                  HostPointers& pointers) {
  warp.shared->locate(warp, warp.at<uint32_t>(address), offset, bytes, access, pointers);
}

uint8_t* parameterAt(const Warp& warp, uint64_t address, uint32_t bytes, int lane) {
  const size_t size = warp.parameters->size();
  if (address > size || bytes > size - address) {
    throw Fault{CUDA_ERROR_ILLEGAL_ADDRESS,
                join("out-of-bounds read at byte ", address, " of ", size, " of parameters"), lane};
  }
  checkAlignment("parameter", address, bytes, Access::Read, lane);
  return warp.parameters->data() + address;
}

void locateParameters(const Warp& warp, const uint64_t* addresses, uint64_t offset, uint32_t bytes,
                      HostPointers& pointers) {
  pointers.contiguous = nullptr;
  for (const int i : LanesOf{warp.active}) {
    pointers.lane[i] = parameterAt(warp, addresses[i] + offset, bytes, i);
  }
}

void locateGeneric(Warp& warp, Operand address, int32_t offset, uint32_t bytes, Access access,
                   HostPointers& pointers) {
  const uint64_t* addresses = warp.at<uint64_t>(address);
  const uint64_t window = (addresses[firstLane(warp.active)] + offset) >> 32 << 32;
  if (window == kSharedWindow) {
    LaneVector offsets;
    // An address outside the window is clamped to INT32_MAX, so that it fails the bounds check
    // instead of wrapping to a valid 32-bit offset.
    for (int i = 0; i < kLanes; ++i) {
      offsets.lane[i] = std::min<uint64_t>(addresses[i] + offset - window, INT32_MAX);
    }
    warp.shared->locate(warp, offsets.lane, 0, bytes, access, pointers);
  } else if (window == kParameterWindow && access == Access::Read) {
    locateParameters(warp, addresses, offset - window, bytes, pointers);
  } else {
    locateGlobal(warp, address, offset, bytes, access, pointers);
  }
}

template <class T, int kCount>
struct Transfer {
  static constexpr uint32_t kBytes = sizeof(T) * kCount;
  using Registers = std::array<RegisterOf<T>*, kCount>;

  static Registers registersOf(const Warp& warp, const Op& op) {
    Registers registers;
    for (int part = 0; part < kCount; ++part)
      registers[part] = warp.at<RegisterOf<T>>(op.operands[part]);
    return registers;
  }

  template <Access kAccess>
  static void moveLane(const Registers& registers, int lane, T* memory) {
    for (int part = 0; part < kCount; ++part) {
      if (kAccess == Access::Read) registers[part][lane] = memory[part];
      if (kAccess == Access::Write) memory[part] = registers[part][lane];
    }
  }

  template <Access kAccess>
  [[gnu::noinline]] static void move(const Warp& warp, const Op& op, const HostPointers& pointers) {
    const Registers registers = registersOf(warp, op);
    if (T* run = reinterpret_cast<T*>(pointers.contiguous)) {
#pragma GCC ivdep
      for (int i = 0; i < kLanes; ++i) moveLane<kAccess>(registers, i, run + i * kCount);
      return;
    }
    for (const int i : LanesOf{warp.active}) {
      moveLane<kAccess>(registers, i, reinterpret_cast<T*>(pointers.lane[i]));
    }
  }

  template <Locator kLocate, Access kAccess>
  static void run(Warp& warp, const Op& op) {
    HostPointers pointers;
    kLocate(warp, op.operands[kCount], op.offset, kBytes, kAccess, pointers);
    move<kAccess>(warp, op, pointers);
  }

  static void loadParameter(Warp& warp, const Op& op) {
    const uint64_t* addresses = warp.at<uint64_t>(op.operands[kCount]);
    const int first = firstLane(warp.active);
    if (!isUniform(addresses)) {
      HostPointers pointers;
      locateParameters(warp, addresses, op.offset, kBytes, pointers);
      return move<Access::Read>(warp, op, pointers);
    }
    const T* parts = reinterpret_cast<T*>(parameterAt(warp, *addresses + op.offset, kBytes, first));
    for (int part = 0; part < kCount; ++part) {
      setLanes<RegisterOf<T>>(warp, op.operands[part],
                              [value = parts[part]](int) { return value; });
    }
  }
};

enum class Space { Generic, Global, Shared, Parameter };

Space takeSpace(Decoder& decoder) {
  if (decoder.take("global")) return Space::Global;
  if (decoder.take("shared")) return Space::Shared;
  return decoder.take("param") ? Space::Parameter : Space::Generic;
}

template <Access kAccess, class Shape>
Handler handlerFor(Space space) {
  if (space == Space::Global) return Shape::template run<locateGlobal, kAccess>;
  if (space == Space::Shared) return Shape::template run<locateShared, kAccess>;
  if (space == Space::Generic) return Shape::template run<locateGeneric, kAccess>;
  return kAccess == Access::Read ? Shape::loadParameter : nullptr;
}

template <Access kAccess, class T>
Handler handlerFor(Space space, int count) {
  if (count == 1) return handlerFor<kAccess, Transfer<T, 1>>(space);
  if (count == 2) return handlerFor<kAccess, Transfer<T, 2>>(space);
  if constexpr (sizeof(T) < 8) return handlerFor<kAccess, Transfer<T, 4>>(space);
  return nullptr;
}

template <Access kAccess>
Handler handlerFor(Space space, int count, Type type) {
  if constexpr (kAccess == Access::Read) {
    if (type.isSigned() && type.bits == 8) return handlerFor<kAccess, int8_t>(space, count);
    if (type.isSigned() && type.bits == 16) return handlerFor<kAccess, int16_t>(space, count);
  }
  if (type.bits == 8) return handlerFor<kAccess, uint8_t>(space, count);
  if (type.bits == 16) return handlerFor<kAccess, uint16_t>(space, count);
  if (type.bits == 32) return handlerFor<kAccess, uint32_t>(space, count);
  return handlerFor<kAccess, uint64_t>(space, count);
}

template <Access kAccess>
void decodeTransfer(Decoder& decoder) {
  constexpr bool kIsLoad = kAccess == Access::Read;
  const Space space = takeSpace(decoder);
  // Cache hints and `volatile` are accepted and ignored, because the simulator has no caches.
  for (const char* hint : {"nc", "ca", "cg", "cs", "lu", "cv", "wb", "wt", "volatile"}) {
    decoder.take(hint);
  }
  const size_t count = decoder.take("v4") ? 4 : decoder.take("v2") ? 2 : 1;
  const Type type = decoder.takeType();
  const Argument& first = decoder.takeArgument();
  const Argument& second = decoder.takeArgument();
  const Argument& data = kIsLoad ? first : second;
  const Argument& address = kIsLoad ? second : first;
  if (data.values.size() != count) decoder.reject();

  Operands results, sources;
  for (const Value& value : data.values) {
    if (kIsLoad) results.push_back(decoder.result(value, type));
    if (!kIsLoad) sources.push_back(decoder.source(value, type));
  }
  if (space == Space::Generic && address.values[0].kind == Value::Name) decoder.reject();
  sources.push_back(
      decoder.source(address.values[0], space == Space::Shared ? kWord : kDoubleWord));
  if (space == Space::Shared || space == Space::Generic) {
    decoder.narrowestSharedAccess =
        std::min<uint32_t>(decoder.narrowestSharedAccess, count * type.bits / 8);
  }
  const Effect effect = space == Space::Parameter           ? Effect::ReadParameter
                        : kIsLoad && space != Space::Shared ? Effect::ReadGlobal
                                                            : Effect::Immovable;
  decoder.emit(handlerFor<kAccess>(space, count, type), results, sources, effect, address.offset);
}

// Implements `atom.add` and `atom.or`, which return the word's previous value to each lane. PTX
// does not specify the order of the lanes. The highest goes first here, to expose a kernel that
// assumes ascending order.
template <bool kIsShared, bool kAdds>
void atomicUpdate(Warp& warp, const Op& op) {
  constexpr uint32_t kBytes = sizeof(uint32_t);
  HostPointers pointers;
  if (kIsShared) {
    locateShared(warp, op.operands[1], op.offset, kBytes, Access::Atomic, pointers);
  } else {
    locateGlobal(warp, op.operands[1], op.offset, kBytes, Access::Read, pointers);
    locateGlobal(warp, op.operands[1], op.offset, kBytes, Access::Write, pointers);
  }
  for (int lane = kLanes - 1; lane >= 0; --lane) {
    if (!(warp.active >> lane & 1)) continue;
    uint8_t* place = !kIsShared && pointers.contiguous ? pointers.contiguous + lane * kBytes
                                                       : pointers.lane[lane];
    uint32_t* word = reinterpret_cast<uint32_t*>(place);
    const uint32_t operand = warp.at<uint32_t>(op.operands[2])[lane];
    warp.at<uint32_t>(op.operands[0])[lane] =
        kAdds ? __atomic_fetch_add(word, operand, __ATOMIC_RELAXED)
              : __atomic_fetch_or(word, operand, __ATOMIC_RELAXED);
  }
}

void decodeAtomic(Decoder& decoder) {
  const bool isWord = decoder.take("u32") || decoder.take("s32") || decoder.take("b32");
  const bool isShared = decoder.take("shared");
  const bool adds = decoder.take("add");
  if (!isWord || !(isShared || decoder.take("global"))) decoder.reject();
  if (!adds && (isShared || !decoder.take("or"))) decoder.reject();
  const Operand result = decoder.takeResult(kWord);
  const Argument& address = decoder.takeArgument();
  const Operands sources = {decoder.source(address.values[0], isShared ? kWord : kDoubleWord),
                            decoder.takeSource(kWord)};
  if (isShared)
    decoder.narrowestSharedAccess = std::min<uint32_t>(decoder.narrowestSharedAccess, 4);
  const auto inGlobal = adds ? atomicUpdate<false, true> : atomicUpdate<false, false>;
  decoder.emit(isShared ? atomicUpdate<true, true> : inGlobal, {result}, sources, Effect::Immovable,
               address.offset);
}

void decodeAddressConversion(Decoder& decoder) {
  const bool leavesGeneric = decoder.take("to");
  const Space space = takeSpace(decoder);
  if (space == Space::Generic || !decoder.take("u64")) decoder.reject();
  if (space == Space::Global) {
    return decoder.emitSimple(byWidth<Identity>(kDoubleWord), kDoubleWord, 1, Effect::Copy);
  }
  const uint64_t window = space == Space::Shared ? kSharedWindow : kParameterWindow;
  const Operand result = decoder.takeResult(kDoubleWord);
  const Operand shift = decoder.literal(leavesGeneric ? -window : window, kDoubleWord);
  decoder.emit(byOperator<std::plus<>>(kDoubleWord), {result},
               {decoder.takeSource(kDoubleWord), shift});
}

}  // namespace

void addMemoryRules(Rules& rules) {
  rules["ld"] = decodeTransfer<Access::Read>;
  rules["st"] = decodeTransfer<Access::Write>;
  rules["atom"] = decodeAtomic;
  rules["cvta"] = decodeAddressConversion;
  // A memory fence does nothing at run time, because every write in the
  // simulator is visible at once.
  rules["membar"] = [](Decoder& decoder) { decoder.take("gl"); };
  rules["nanosleep"] = [](Decoder& decoder) {
    decoder.takeSource(decoder.takeType());
    decoder.emit([](Warp& warp, const Op&) { warp.sleep(); }, {}, {}, Effect::Immovable);
  };
}

}  // namespace sim
