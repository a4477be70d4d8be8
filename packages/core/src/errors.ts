// The error class of all the packages, and helpers for writing its messages.

/** The kind of failure that a `SoftmaxError` reports. */
export type ErrorCode =
  'INVALID_ARGUMENT' | 'UNSUPPORTED' | 'UNAVAILABLE' | 'OUT_OF_MEMORY' | 'DISPOSED' | 'DEVICE_LOST';

/** The error that engines and backends throw. Its message names the cause and the fix. */
export class SoftmaxError extends Error {
  override readonly name: string = 'SoftmaxError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function invalid(message: string): SoftmaxError {
  return new SoftmaxError('INVALID_ARGUMENT', message);
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : show(thrown);
}

const SHOWN_ITEMS = 8;
const SHOWN_CHARACTERS = 200;

/** A short rendering of any value, for error messages. */
export function show(value: unknown): string {
  if (typeof value === 'string') return `'${value.slice(0, SHOWN_CHARACTERS)}'`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) {
    const items = value
      .slice(0, SHOWN_ITEMS)
      .map((item) => (Array.isArray(item) ? '[…]' : show(item)));
    return `[${items.join(', ')}${value.length > SHOWN_ITEMS ? ', …' : ''}]`;
  }
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return kind === 'Object' ? 'an object' : `${/^[AEIO]/.test(kind) ? 'an' : 'a'} ${kind}`;
}
