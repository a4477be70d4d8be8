// Resolves the Node-API functions on Windows. Linking with an import library would tie the addon to
// a host named node.exe. This file defines the import table's pointers itself, and fills them from
// whichever program loads the addon: Node, Electron, Bun or Deno.

#include <windows.h>

#define SOFTMAX_IMPORT(name) FARPROC __imp_##name = nullptr;
extern "C" {
#include "node-api.inc"
}
#undef SOFTMAX_IMPORT

namespace {

// Priority 101 runs this function before the addon's other static initialisers, which call
// Node-API.
__attribute__((constructor(101))) void findNodeApi() {
  HMODULE host = GetModuleHandleW(nullptr);
  // A program that embeds Node does not export Node-API itself, but loads it from libnode.dll.
  if (!GetProcAddress(host, "napi_create_object")) host = GetModuleHandleW(L"libnode.dll");
#define SOFTMAX_IMPORT(name) __imp_##name = GetProcAddress(host, #name);
#include "node-api.inc"
}

}  // namespace
