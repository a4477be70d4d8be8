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

inline uint32_t readWord(Napi::Value number, const char* name) {
  return static_cast<uint32_t>(readInteger(number, name, 0, UINT32_MAX));
}

inline void readKey(Napi::Object object, uint32_t (&key)[2]) {
  const Napi::Object words = readObject(object.Get("key"), "key");
  for (uint32_t at = 0; at < 2; at++) key[at] = readWord(words.Get(at), "key");
}

inline double numberField(Napi::Object object, const char* name, double least, double most) {
  const double number = readNumber(object.Get(name), name);
  if (number >= least && number <= most) return number;
  throw wrongArgument(name, "from " + std::to_string(least) + " to " + std::to_string(most));
}

inline bool flagField(Napi::Object object, const char* name) {
  const Napi::Value flag = object.Get(name);
  if (!flag.IsBoolean()) throw wrongArgument(name, "true or false");
  return flag.As<Napi::Boolean>().Value();
}

inline std::optional<Problem::Dropout> readDropout(Napi::Value value) {
  if (value.IsNull()) return std::nullopt;
  const Napi::Object object = readObject(value, "dropout");
  Problem::Dropout dropout{
      {}, readWord(object.Get("threshold"), "threshold"), readNumber(object.Get("gain"), "gain")};
  readKey(object, dropout.key);
  return dropout;
}

inline Problem::Loss readLoss(Napi::Value value) {
  const Napi::Object loss = readObject(value, "loss");
  const bool isWide = readChoice(loss.Get("targetType"), "targetType", {"int32", "int64"}) == 1;
  return {Reduction(readChoice(loss.Get("reduction"), "reduction", {"mean", "sum", "none"})),
          int32_t(integerField(loss, "ignoreIndex", INT32_MIN, INT32_MAX)),
          numberField(loss, "labelSmoothing", 0, 1),
          isWide ? DataType::Int64 : DataType::Int32,
          flagField(loss, "hasWeight"),
          flagField(loss, "hasGradient")};
}

inline Problem::Selection readSelection(Napi::Value value, const Problem& problem) {
  if (problem.inner != 1) throw invalid("topK and sample need the last axis.");
  const Napi::Object object = readObject(value, "selection");
  Problem::Selection selection{int32_t(integerField(object, "k", 1, problem.length)),
                               flagField(object, "log"), std::nullopt};
  if (problem.operation == Operation::TopK) return selection;
  const Napi::Object draw = readObject(object.Get("draw"), "draw");
  selection.draw = {
      {}, numberField(draw, "topP", 0, 1), numberField(draw, "logMinP", -INFINITY, 0)};
  readKey(draw, selection.draw->key);
  return selection;
}

inline Problem readProblem(Napi::Value value) {
  const Napi::Object object = readObject(value, "problem");
  Problem problem{};
  problem.operation = static_cast<Operation>(
      readChoice(object.Get("operation"), "operation",
                 {"softmax", "logSoftmax", "softmaxBackward", "logSoftmaxBackward", "logSumExp",
                  "crossEntropy", "topK", "sample"}));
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
  if (problem.isReduction() && problem.dropout) throw invalid("This operation takes no dropout.");
  if (problem.operation <= Operation::LogSumExp) return problem;
  if (problem.length > INT32_MAX) throw invalid("Positions along the axis must fit 32 bits.");
  if (problem.operation == Operation::CrossEntropy) {
    problem.loss = readLoss(object.Get("loss"));
  } else {
    problem.selection = readSelection(object.Get("selection"), problem);
  }
  return problem;
}

}  // namespace softmax
