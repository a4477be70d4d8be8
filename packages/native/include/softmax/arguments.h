// Reads JavaScript arguments, and throws a `Failure` for one of the wrong type or range. Any
// JavaScript can call an addon directly, so no argument is trusted.

#pragma once

#include <napi.h>

#include <cmath>
#include <cstdint>
#include <span>
#include <string>

#include "softmax/failure.h"

namespace softmax {

constexpr int64_t kMaxSafeInteger = (int64_t{1} << 53) - 1;

inline Failure wrongArgument(const char* name, const std::string& wanted) {
  return invalid(std::string(name) + " must be " + wanted + ".");
}

inline double readNumber(Napi::Value value, const char* name) {
  if (!value.IsNumber()) throw wrongArgument(name, "a number");
  return value.As<Napi::Number>().DoubleValue();
}

inline int64_t readInteger(Napi::Value value, const char* name, int64_t min = 0,
                           int64_t max = kMaxSafeInteger) {
  const double number = readNumber(value, name);
  if (number >= min && number <= max && number == std::floor(number)) {
    return static_cast<int64_t>(number);
  }
  throw wrongArgument(name,
                      "a whole number from " + std::to_string(min) + " to " + std::to_string(max));
}

inline std::string readString(Napi::Value value, const char* name) {
  if (!value.IsString()) throw wrongArgument(name, "a string");
  return value.As<Napi::String>().Utf8Value();
}

inline Napi::Object readObject(Napi::Value value, const char* name) {
  if (!value.IsObject()) throw wrongArgument(name, "an object");
  return value.As<Napi::Object>();
}

// Returns the memory of a Uint8Array, which is empty if its buffer was detached. The span is valid
// only until JavaScript next runs, and even reading a property can run a getter.
inline std::span<uint8_t> readBytes(Napi::Value value, const char* name) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != napi_uint8_array) {
    throw wrongArgument(name, "a Uint8Array");
  }
  Napi::Uint8Array array = value.As<Napi::Uint8Array>();
  return {array.Data(), array.ElementLength()};
}

}  // namespace softmax
