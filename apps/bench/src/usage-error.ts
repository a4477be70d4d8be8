/**
 * An error in what the user asked for. It is shown without a stack trace, and its message says how
 * to fix it.
 */
export class UsageError extends Error {
  override readonly name: string = 'UsageError';
}
