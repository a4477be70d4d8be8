// Filled in at build time by vite.config.ts.

/** The backends that the command knows, some of which no browser can run. */
declare const COMMAND_BACKENDS: readonly string[];
declare const CONFORMANCE_GROUPS: readonly string[];
