// Writes reports as JSON, and reads saved ones with a clear error for each kind of bad file.

import { messageOf } from '@softmax/core/backend';
import { z } from 'zod';
import { UsageError } from '../usage-error.js';
import { FORMAT, type Report, reportSchema, VERSION } from './schema.js';

const header = z.object({ format: z.literal(FORMAT), version: z.unknown().optional() });

export function writeReport(report: Report): string {
  return `${JSON.stringify(report, null, 2)}\n`;
}

/**
 * Detects a file's encoding, because PowerShell writes redirected output as UTF-16. JSON starts
 * with an ASCII character, so even without a byte-order mark a zero byte reveals UTF-16.
 */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}

function parseJson(file: Uint8Array, name: string): unknown {
  let text: string;
  try {
    text = new TextDecoder(encodingOf(file), { fatal: true }).decode(file);
  } catch {
    throw new UsageError(`${name} is neither UTF-8 nor UTF-16 text; save it again as UTF-8.`);
  }
  if (text.trim() === '') throw new UsageError(`${name} is empty.`);
  if (text.trimStart().startsWith('>')) {
    throw new UsageError(
      `${name} starts with npm's own output; delete the lines before the first '{'.`,
    );
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new UsageError(`${name} is not JSON: ${messageOf(error)}`);
  }
}

/**
 * Parses a saved report. For any other content it throws a `UsageError` that names the file and the
 * cause.
 */
export function readReport(file: Uint8Array, name: string): Report {
  const json = parseJson(file, name);
  const head = header.safeParse(json);
  if (!head.success) {
    throw new UsageError(`${name} is not a benchmark result: its format is not '${FORMAT}'.`);
  }
  const { version } = head.data;
  if (typeof version === 'number' && version > VERSION) {
    throw new UsageError(
      `${name} has version ${version}, and this release reads up to ${VERSION}; use a newer one.`,
    );
  }
  const parsed = reportSchema.safeParse(json);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new UsageError(`${name} is damaged at ${z.core.toDotPath(path)}: ${message}.`);
}
