// Bun's musl build needs libstdc++ and libgcc, and Debian's copies of those use some glibc symbols
// that musl lacks. This library supplies stubs for them, so that Bun starts. It cannot hide a fault
// in our addon, because binaries.ts checks that musl itself provides all of the addon's imports.

char __libc_single_threaded;
unsigned __cpu_model[4];

int __cpu_indicator_init(void) { return 0; }
unsigned long __getauxval(void) { return 0; }
int __cxa_thread_atexit_impl(void) { return 0; }

void arc4random(void) { __builtin_trap(); }
void __strftime_l(void) { __builtin_trap(); }
void _dl_find_object(void) { __builtin_trap(); }
