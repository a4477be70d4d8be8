// A hook that loads saved results, which the user picks in a dialog or drops anywhere on the page.

import { messageOf } from '@softmax/core/backend';
import { useEffect, useState } from 'preact/hooks';
import { MEBIBYTE } from '../plan/plan.js';
import { readReport } from '../report/json.js';
import type { Report } from '../report/schema.js';
import type { Source } from '../view/rows.js';

export const THIS_BROWSER = 'this browser';
/**
 * The largest file that is accepted. It is many times the output of the longest built-in benchmark,
 * but small enough that parsing it does not freeze the page.
 */
const MAX_FILE_MEBIBYTES = 32;

export interface Files {
  readonly sources: readonly Source[];
  /**
   * An error message for each file that could not be loaded the last time that files were opened.
   */
  readonly refusals: readonly string[];
  readonly isDragging: boolean;
  open(files: Iterable<File>): Promise<void>;
  remove(source: Source): void;
  dismiss(): void;
}

async function readFile(file: File): Promise<Report> {
  const { name, size } = file;
  if (size > MAX_FILE_MEBIBYTES * MEBIBYTE) {
    throw new Error(`${name} is over ${MAX_FILE_MEBIBYTES} MiB, too large for a saved run.`);
  }
  const contents = await file.arrayBuffer().catch(() => {
    throw new Error(`${name} could not be read; if it is a folder, drop the files in it.`);
  });
  return readReport(new Uint8Array(contents), name);
}

/**
 * Adds a report under a unique name. A number is appended if the name is taken, because files from
 * two machines are often both called run.json.
 */
function withSource(sources: readonly Source[], wanted: string, report: Report): Source[] {
  const taken = new Set([THIS_BROWSER, ...sources.map(({ name }) => name)]);
  let name = wanted;
  for (let copy = 2; taken.has(name); copy++) name = `${wanted} (${copy})`;
  return [...sources, { name, report }];
}

export function useFiles(onOpen: (report: Report) => void): Files {
  const [sources, setSources] = useState<readonly Source[]>([]);
  const [refusals, setRefusals] = useState<readonly string[]>([]);
  const [isDragging, setDragging] = useState(false);

  async function open(files: Iterable<File>): Promise<void> {
    const refused: string[] = [];
    for (const file of [...files]) {
      try {
        const report = await readFile(file);
        setSources((earlier) => withSource(earlier, file.name, report));
        onOpen(report);
      } catch (error) {
        refused.push(messageOf(error));
      }
    }
    setRefusals(refused);
  }

  useEffect(() => {
    const listener = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setDragging(event.type === 'dragover');
      if (event.type === 'drop') void open(event.dataTransfer.files);
    };
    const listening = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      addEventListener(type, listener, { signal: listening.signal });
    }
    return () => listening.abort();
  }, []);

  const remove = (source: Source): void => setSources(sources.filter((other) => other !== source));
  return { sources, refusals, isDragging, open, remove, dismiss: () => setRefusals([]) };
}
