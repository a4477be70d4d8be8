// Checked reads of JavaScript values. An addon can be called directly, so it trusts none of them.

#pragma once

#include <napi.h>

#include <cmath>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include "softmax/failure.h"

namespace softmax {

constexpr int64_t kMostSafeInteger = (int64_t{1} << 53) - 1;

inline Failure wrongArgument(const char* name, const std::string& wanted) {
  return invalid(std::string(name) + " must be " + wanted + ".");
}

inline double readNumber(Napi::Value value, const char* name) {
  if (!value.IsNumber()) throw wrongArgument(name, "a number");
  return value.As<Napi::Number>().DoubleValue();
}

inline int64_t readInteger(Napi::Value value, const char* name, int64_t least = 0,
                           int64_t most = kMostSafeInteger) {
  const double number = readNumber(value, name);
  if (number >= least && number <= most && number == std::floor(number)) {
    return static_cast<int64_t>(number);
  }
  throw wrongArgument(
      name, "a whole number from " + std::to_string(least) + " to " + std::to_string(most));
}

inline std::string readString(Napi::Value value, const char* name) {
  if (!value.IsString()) throw wrongArgument(name, "a string");
  return value.As<Napi::String>().Utf8Value();
}

// The position of a string among `choices`.
inline int readChoice(Napi::Value value, const char* name,
                      std::initializer_list<std::string_view> choices) {
  const std::string text = readString(value, name);
  int position = 0;
  for (const std::string_view choice : choices) {
    if (choice == text) return position;
    position++;
  }
  throw invalid(std::string(name) + " cannot be '" + text + "'.");
}

inline Napi::Object readObject(Napi::Value value, const char* name) {
  if (!value.IsObject()) throw wrongArgument(name, "an object");
  return value.As<Napi::Object>();
}

// Valid only until JavaScript next runs, which reading a property can cause. Empty if detached.
inline std::span<uint8_t> readBytes(Napi::Value value, const char* name) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != napi_uint8_array) {
    throw wrongArgument(name, "a Uint8Array");
  }
  Napi::Uint8Array array = value.As<Napi::Uint8Array>();
  return {array.Data(), array.ElementLength()};
}

}  // namespace softmax
