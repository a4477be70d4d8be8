// Reads core's `Problem` from JavaScript. Getters may run, so read it before taking any pointer.

#pragma once

#include "softmax/arguments.h"
#include "softmax/problem.h"

namespace softmax {

inline int64_t integerField(Napi::Object object, const char* name, int64_t least = 0,
                            int64_t most = kMostSafeInteger) {
  return readInteger(object.Get(name), name, least, most);
}

inline DataType readType(Napi::Object object, bool isMask) {
  const Napi::Value type = object.Get("type");
  return static_cast<DataType>(
      isMask
          ? static_cast<int>(DataType::Bool) + readChoice(type, "type", {"bool", "int32", "int64"})
          : readChoice(type, "type", {"float32", "float64", "float16", "bfloat16"}));
}

inline BroadcastTerms readTerms(Napi::Value value) {
  const Napi::Object list = readObject(value, "A list of broadcast terms");
  BroadcastTerms terms;
  terms.count = integerField(list, "length", 0, kMostBroadcastTerms);
  for (int i = 0; i < terms.count; i++) {
    const Napi::Object term = readObject(list.Get(i), "A broadcast term");
    terms.term[i] = {integerField(term, "divisor", 1), integerField(term, "size", 1),
                     integerField(term, "stride")};
  }
  return terms;
}

inline std::optional<Broadcast> readBroadcast(Napi::Value value, Role role) {
  if (value.IsNull()) return std::nullopt;
  const Napi::Object fused = readObject(value, kRoleNames[role]);
  return Broadcast{readType(fused, role == kMask), readTerms(fused.Get("outer")),
                   integerField(fused, "axisStride"), readTerms(fused.Get("inner"))};
}

inline std::optional<Problem::Causal> readCausal(Napi::Value value, const Problem& problem) {
  if (value.IsNull()) return std::nullopt;
  if (problem.inner != 1) throw invalid("causal needs the last axis.");
  const Napi::Object causal = readObject(value, "causal");
  const int64_t queries = integerField(causal, "queries", 1);
  return Problem::Causal{queries, integerField(causal, "offset", -queries, problem.length)};
}

inline std::optional<Problem::Dropout> readDropout(Napi::Value value) {
  if (value.IsNull()) return std::nullopt;
  const Napi::Object dropout = readObject(value, "dropout");
  const Napi::Object key = readObject(dropout.Get("key"), "key");
  const auto word = [](Napi::Value number, const char* name) {
    return static_cast<uint32_t>(readInteger(number, name, 0, UINT32_MAX));
  };
  return Problem::Dropout{{word(key.Get(0u), "key"), word(key.Get(1u), "key")},
                          word(dropout.Get("threshold"), "threshold"),
                          readNumber(dropout.Get("gain"), "gain")};
}

inline Problem readProblem(Napi::Value value) {
  const Napi::Object object = readObject(value, "problem");
  Problem problem{};
  problem.operation = static_cast<Operation>(
      readChoice(object.Get("operation"), "operation",
                 {"softmax", "logSoftmax", "softmaxBackward", "logSoftmaxBackward"}));
  problem.type = readType(object, false);
  problem.outer = integerField(object, "outer", 1);
  problem.length = integerField(object, "length", 1);
  problem.inner = integerField(object, "inner", 1);
  problem.scale = readNumber(object.Get("scale"), "scale");
  problem.bias = readBroadcast(object.Get("bias"), kBias);
  problem.mask = readBroadcast(object.Get("mask"), kMask);
  problem.causal = readCausal(object.Get("causal"), problem);
  problem.emptyIsZero = readChoice(object.Get("emptyRows"), "emptyRows", {"nan", "zero"}) == 1;
  problem.dropout = readDropout(object.Get("dropout"));
  return problem;
}

}  // namespace softmax
