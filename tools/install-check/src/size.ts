import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';

const MAX_BYTES = 100_000;

function gzippedBytes(project: string, contents: string): number {
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: project },
    bundle: true,
    format: 'esm',
    minify: true,
    write: false,
  });
  return gzipSync(outputFiles[0].contents).length;
}

/** The reference backend and the spec are a fifth of core, and a page that does not use them drops them. */
export function checkTreeShaking(project: string): string {
  const used = gzippedBytes(project, "export { createEngine } from '@softmax/core';");
  const share = used / gzippedBytes(project, "export * from '@softmax/core';");
  const figure = `createEngine is ${Math.round(100 * share)}% of core`;
  if (share > 0.9) throw new Error(`${figure}.`);
  return figure;
}

/** Weighs what a page downloads: all that core and wasm-simd export, minified and gzipped. */
export function checkSize(project: string): string {
  const contents = "export * from '@softmax/core'; export * from '@softmax/wasm-simd';";
  const bytes = gzippedBytes(project, contents);
  const figure = `${(bytes / 1000).toFixed(1)} KB`;
  if (bytes >= MAX_BYTES) throw new Error(`${figure} is not under ${MAX_BYTES / 1000} KB.`);
  return figure;
}
