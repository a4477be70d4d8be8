// Reads saved reports and checks output paths, and turns file errors into usage errors.

import { accessSync, constants, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '@softmax/core/backend';
import { readReport } from '../report/json.js';
import type { Report } from '../report/schema.js';
import { UsageError } from '../usage-error.js';

export function loadReport(path: string): Report {
  let file: Uint8Array;
  try {
    file = readFileSync(path);
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${messageOf(error)}`);
  }
  return readReport(file, path);
}

/**
 * Throws if `path` cannot be written, so that a bad path is reported before a long run and not
 * after it. An existing file is not modified.
 */
export function checkWritable(path: string): void {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (path === '' || existing?.isDirectory()) throw new Error('pass the name of a file');
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw new UsageError(`Cannot write '${path}': ${messageOf(error)}`);
  }
}
