// Runs API Extractor on every public entry point, to produce the reports of the API that are
// committed in tools/compat/api.

import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  CompilerState,
  Extractor,
  ExtractorConfig,
  ExtractorLogLevel,
} from '@microsoft/api-extractor';
import { scratchFolder } from '@softmax/setup/scratch';
import { type EntryPoint, findEntryPoints } from './entry-points.js';

export const REPORT_FOLDER: string = fileURLToPath(new URL('../api', import.meta.url));

function configure({ name, manifest, declarations }: EntryPoint, scratch: string): ExtractorConfig {
  const silent = { logLevel: ExtractorLogLevel.None };
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: manifest,
    configObject: {
      projectFolder: dirname(manifest),
      mainEntryPointFilePath: declarations,
      newlineKind: 'lf',
      compiler: {
        // Declaration files are not type-checked here, because those of transformers.js have
        // errors. tools/install-check type-checks our own.
        skipLibCheck: true,
        overrideTsconfig: {
          files: [declarations],
          compilerOptions: {
            module: 'nodenext',
            lib: ['es2023'],
            types: [],
            strict: true,
            skipLibCheck: true,
          },
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: `${name}.api.md`,
        reportFolder: scratch,
        reportTempFolder: scratch,
        // The report includes unexported types, because changing one also changes every public
        // signature that refers to it.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } },
        extractorMessageReporting: { default: silent },
        tsdocMessageReporting: { default: silent },
      },
    },
  });
}

/**
 * Returns the API report of each entry point, keyed by file name. The packages must already be
 * built.
 */
export function makeReports(): Map<string, string> {
  using scratch = scratchFolder('api');
  const report = (entry: EntryPoint, compilerState: CompilerState): [string, string] => {
    const { succeeded } = Extractor.invoke(configure(entry, scratch.path), {
      compilerState,
      localBuild: true,
      messageCallback(message): void {
        message.handled = message.logLevel !== ExtractorLogLevel.Error;
      },
    });
    if (!succeeded) throw new Error(`API Extractor could not read ${entry.declarations}.`);
    const file = `${entry.name}.api.md`;
    return [file, readFileSync(join(scratch.path, file), 'utf8')];
  };
  const entries = findEntryPoints();
  // Loading the declarations into TypeScript takes most of the time, so it is done once for
  // all the entry points.
  const compiled = CompilerState.create(configure(entries[0], scratch.path), {
    additionalEntryPoints: entries.map(({ declarations }) => declarations),
  });
  return new Map(entries.map((entry) => report(entry, compiled)));
}
