// Opens shared libraries at run time, on Windows and on Linux. They are never closed, because the
// CUDA driver and cuDNN start threads of their own, which would still be running their code.

#pragma once

#if defined(_WIN32)
#include <windows.h>
#else
#include <dlfcn.h>
#endif

#include <string>

namespace softmax {

#if defined(_WIN32)
inline void* openLibrary(const char* name, bool isOfSystem) {
  return LoadLibraryExA(name, nullptr, isOfSystem ? LOAD_LIBRARY_SEARCH_SYSTEM32 : 0);
}
inline std::string whyNotOpened(const char* name) {
  return std::string(name) + ": error " + std::to_string(GetLastError());
}
inline void* symbolIn(void* library, const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(library), name));
}
#else
inline void* openLibrary(const char* name, bool) { return dlopen(name, RTLD_NOW | RTLD_LOCAL); }
inline std::string whyNotOpened(const char*) { return dlerror(); }
inline void* symbolIn(void* library, const char* name) { return dlsym(library, name); }
#endif

}  // namespace softmax
