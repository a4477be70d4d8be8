// Declares the constants that vite.config.ts fills in when it builds the page.

/**
 * The ids of all backends of the Node command, including the native ones that no browser can run.
 */
declare const COMMAND_BACKENDS: readonly string[];
declare const CONFORMANCE_GROUPS: readonly string[];
