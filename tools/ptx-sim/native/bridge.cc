// A Node addon that lets JavaScript call any C function of the PTX simulator's library, a stand-in
// for libcuda.so, by name. One generic call serves all of those functions, because they take only
// integers and pointers and return an int.

#include <dlfcn.h>
#include <node_api.h>

#include <cstdint>

namespace {

constexpr size_t kMaxArguments = 11;  // cuLaunchKernel takes the most arguments.

// Converts a JavaScript argument to a 64-bit C argument. A bigint is passed by value, and a typed
// array is passed as the address of its data. Returns false for anything else.
bool toWord(napi_env env, napi_value value, uint64_t& word) {
  bool isLossless;
  if (napi_get_value_bigint_uint64(env, value, &word, &isLossless) == napi_ok) return true;
  void* data = nullptr;
  const napi_status status =
      napi_get_typedarray_info(env, value, nullptr, nullptr, &data, nullptr, nullptr);
  word = reinterpret_cast<uintptr_t>(data);
  return status == napi_ok;
}

napi_value fail(napi_env env, const char* message) {
  napi_throw_error(env, nullptr, message);
  return nullptr;
}

// Implements `call(libraryPath, symbol, ...arguments)`. JavaScript passes the path and the symbol
// as buffers that end in a NUL byte.
napi_value call(napi_env env, napi_callback_info info) {
  napi_value values[2 + kMaxArguments];
  uint64_t words[2 + kMaxArguments] = {};
  size_t count = 2 + kMaxArguments;
  napi_get_cb_info(env, info, &count, values, nullptr, nullptr);
  if (count < 2 || count > 2 + kMaxArguments) return fail(env, "Wrong number of arguments");
  for (size_t i = 0; i < count; ++i) {
    if (!toWord(env, values[i], words[i])) return fail(env, "Expected a bigint or a typed array");
  }
  void* library = dlopen(reinterpret_cast<const char*>(words[0]), RTLD_NOW);
  void* symbol = library ? dlsym(library, reinterpret_cast<const char*>(words[1])) : nullptr;
  if (!symbol) return fail(env, dlerror());

  // In the calling conventions of 64-bit Linux, each integer or pointer argument takes one word,
  // and a function ignores extra arguments. So passing all 11 words works for every function.
  const uint64_t* a = words + 2;
  const int code = reinterpret_cast<int (*)(...)>(symbol)(a[0], a[1], a[2], a[3], a[4], a[5], a[6],
                                                          a[7], a[8], a[9], a[10]);
  napi_value result = nullptr;
  napi_create_int32(env, code, &result);
  return result;
}

napi_value addressOf(napi_env env, napi_callback_info info) {
  napi_value value;
  size_t count = 1;
  uint64_t word;
  napi_get_cb_info(env, info, &count, &value, nullptr, nullptr);
  if (!toWord(env, value, word)) return fail(env, "Expected a typed array");
  napi_create_bigint_uint64(env, word, &value);
  return value;
}

}  // namespace

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      {"call", nullptr, call, nullptr, nullptr, nullptr, napi_default, nullptr},
      {"addressOf", nullptr, addressOf, nullptr, nullptr, nullptr, napi_default, nullptr},
  };
  napi_define_properties(env, exports, 2, functions);
  return exports;
}
