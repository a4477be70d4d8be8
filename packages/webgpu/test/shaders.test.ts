// Firefox and Deno translate WGSL with naga, to HLSL on Windows and to MSL on macOS.

import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { canRun, findProgram, IS_WHOLE_SUITE } from '@softmax/setup';
import * as naga from 'naga-wasm';
import { afterAll, describe, expect, it } from 'vitest';
import { unportableIn } from './support/portable.js';
import { everyShader, KERNELS } from './support/variants.js';

const SHADERS = everyShader().map(({ label, source }) => ({ label, code: source() }));
const SIZE = /const THREADS = \d+u;/;
const OPTIONS = /const (SCALES|MASKS|LOGS|EXTRAS) = \w+;/g;

/** One of each set of shaders that differ only in these constants: that with the most code. */
function oneOfEach(shaders, ...constants) {
  const keyOf = ({ code }) => constants.reduce((rest, pattern) => rest.replace(pattern, ''), code);
  const isFull = ({ code }) => code.includes('const EXTRAS = true');
  const ordered = shaders.toSorted((a, b) => isFull(a) - isFull(b));
  return [...new Map(ordered.map((shader) => [keyOf(shader), shader])).values()];
}

/** Enough shaders to have each word of any label: each kernel, each way to load, and so on. */
function withNewWords(shaders) {
  const words = new Set();
  return shaders.filter(({ label }) => {
    const before = words.size;
    for (const word of label.split(' ')) words.add(word);
    return words.size > before;
  });
}

const SPIRV_1_3 = 0x10300;
const folder = mkdtempSync(join(tmpdir(), 'softmax-shaders-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** naga has subgroups without the directive, and does not know it yet. */
function parse(code) {
  const module = naga.parseWgsl(code.replace('enable subgroups;', ''));
  return [module, naga.validate(module)];
}

/** The program's complaint about a file with these contents, or ''. */
function complaintOf(contents, program, ...flags) {
  const path = join(folder, program);
  writeFileSync(path, contents);
  return promisify(execFile)(program, [...flags, path], { cwd: folder }).then(
    () => '',
    ({ stdout, stderr, message }) => stdout + stderr || message,
  );
}

/** glslang lacks the cast of 0 to an array, with which naga clears a variable. */
function parseHlsl(text) {
  const plain = text.replace(/ = \(\w+\[\d+\]\)0;/g, ';');
  const flags = ['-D', '-V', '-Od', '-S', 'comp', '-e', 'main', '--target-env', 'vulkan1.1'];
  return complaintOf(plain, 'glslangValidator', ...flags);
}

/** naga marks its output as 1.0, but subgroups came with 1.3. */
function validateSpirv(words) {
  return complaintOf(words.with(1, SPIRV_1_3), 'spirv-val', '--target-env', 'vulkan1.1');
}

const hasParsers =
  canRun('glslang-tools', findProgram('glslangValidator')) &&
  canRun('spirv-tools', findProgram('spirv-val'));

it('the planners ask for each kernel', () => {
  const kernels = new Set(SHADERS.map(({ label }) => label.split(' ')[0]));
  expect([...kernels].sort()).toEqual([...KERNELS, 'write-bits']);
});

describe('every shader', () => {
  it('keeps to the WGSL that all implementations take', () => {
    const faults = SHADERS.flatMap(({ label, code }) =>
      unportableIn(code).map((fault) => `${label}: ${fault}`),
    );
    expect(faults).toEqual([]);
  });

  it.runIf(hasParsers)(
    'translates to MSL, and to valid HLSL and SPIR-V',
    async () => {
      // The size of a workgroup changes only a few numbers, and the parsers are slow to start.
      const distinct = oneOfEach(SHADERS, SIZE, OPTIONS);
      const checked = IS_WHOLE_SUITE ? distinct : withNewWords(distinct);
      for (const shader of IS_WHOLE_SUITE ? SHADERS : distinct) {
        const { label, code } = shader;
        const parsed = parse(code);
        expect(naga.writeMsl(...parsed, { langVersion: [2, 3] }), label).toContain('kernel void');
        const hlsl = naga.writeHlsl(...parsed, { shaderModel: '6_0' });
        const spirv = naga.writeSpirv(...parsed);
        if (!checked.includes(shader)) continue;
        const complaints = await Promise.all([parseHlsl(hlsl), validateSpirv(spirv)]);
        expect(complaints, label).toEqual(['', '']);
      }
    },
    600_000,
  );
});

describe('the checks', () => {
  it.each([
    'override SIZE: u32; var<workgroup> a: array<u32, SIZE>;',
    'fn f() { loop { continuing { break if true; } } }',
    'fn f(k: u32) { var v = vec4u(); v[k] = 1; }',
    'fn f(k: u32) { var v: vec4f; v[k] += 1; }',
    'const BIG = 300000000000000000000f;',
    'fn f(p: ptr<storage, u32>) {}',
    'requires packed_4x8_integer_dot_product;',
  ])('refuse %s', (code) => {
    expect(unportableIn(code)).toHaveLength(1);
  });

  it.runIf(hasParsers)('refuse broken HLSL and SPIR-V', async () => {
    expect(await parseHlsl('[numthreads(1, 1, 1)] void main() { if (!()) {} }')).toMatch(/ERROR/);
    const words = naga.writeSpirv(...parse(SHADERS[0].code));
    expect(await validateSpirv(words.subarray(0, -1))).toMatch(/error/);
  });
});
