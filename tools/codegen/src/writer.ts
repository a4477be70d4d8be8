// Generates the TypeScript that writes a job, the struct of parameters that a kernel is given.
// A struct `Tile` becomes the type `Tile`, its size `TILE_BYTES`, its offsets `TILE_AT` and the
// function `writeTile(view, at, value)`. An enum `Phase` becomes the type `Phase`,
// `PHASE_NAMES` and `codeOfPhase`.

import {
  type Abi,
  bytesOf,
  type Declared,
  type Field,
  fieldsOf,
  type List,
  type Struct,
  upperCase,
} from './schema.js';

function isOptional(type: Field['type']): boolean {
  return typeof type !== 'string' && type.kind === 'struct' && type.isOptional;
}

function typeOf(type: Field['type']): string {
  if (typeof type !== 'string') return isOptional(type) ? `${type.name} | null` : type.name;
  return type === 'bool' ? 'boolean' : type === 'key' ? 'readonly [number, number]' : 'number';
}

/** The statement that writes one field to the DataView. */
function store({ name, type, at, bytes, default: fallback }: Field): string {
  const value = fallback === undefined ? `value.${name}` : `(value.${name} ?? ${fallback})`;
  const word = (source: string, offset = at): string =>
    `view.setInt32(at + ${offset}, ${source}, true);`;
  if (typeof type !== 'string') {
    if (type.kind === 'enum') return word(`codeOf${type.name}(${value})`);
    const call = `write${type.name}(view, at + ${at}, ${value});`;
    const isAbsent = `${value} === undefined || ${value} === null`;
    return isOptional(type) ? `if (${isAbsent}) ${word('0')} else ${call}` : call;
  }
  if (type === 'bool') return word(name === 'isSet' ? '1' : `${value} ? 1 : 0`);
  if (type === 'real') return `view.setFloat${8 * bytes}(at + ${at}, ${value}, true);`;
  if (type === 'key') return `${word(`${value}[0]`)} ${word(`${value}[1]`, at + 4)}`;
  return bytes === 4
    ? word(value)
    : `${word(value)} ${word(`Math.floor(${value} / 2 ** 32)`, at + 4)}`;
}

function writerOf(name: string, lines: readonly string[]): string {
  return `export function write${name}(view: DataView, at: number, value: ${name}): void {\n  ${lines.join('\n  ')}\n}`;
}

function declareList({ name, item }: List, abi: Abi): string {
  const place = `at + ${abi.structAlignment} + i * ${bytesOf(item, abi)}`;
  return `export type ${name} = readonly ${item.name}[];\n${writerOf(name, [
    'view.setInt32(at, value.length, true);',
    `for (let i = 0; i < value.length; i++) write${item.name}(view, ${place}, value[i]);`,
  ])}`;
}

function declareStruct(type: Struct, abi: Abi): string {
  const fields = fieldsOf(type, abi);
  const members = fields
    .filter(({ name }) => name !== 'isSet')
    .map(
      (field) =>
        `  readonly ${field.name}${field.default === undefined && !isOptional(field.type) ? '' : '?'}: ${typeOf(field.type)};\n`,
    );
  const offsets = fields.map(({ name, at }) => `${name}: ${at}`);
  return [
    `export interface ${type.name} {\n${members.join('')}}`,
    `export const ${upperCase(type.name)}_BYTES = ${bytesOf(type, abi)};`,
    `export const ${upperCase(type.name)}_AT = { ${offsets.join(', ')} } as const;`,
    writerOf(type.name, fields.map(store)),
  ].join('\n');
}

export function declareWriter(type: Declared, abi: Abi): string {
  if (type.kind === 'list') return declareList(type, abi);
  if (type.kind === 'struct') return declareStruct(type, abi);
  const prefix = upperCase(type.name);
  return [
    `export const ${prefix}_NAMES = ${JSON.stringify(type.values)} as const;`,
    `export type ${type.name} = (typeof ${prefix}_NAMES)[number];`,
    // A chain of comparisons is faster in V8 than looking up a key that varies from call to call.
    `export function codeOf${type.name}(value: ${type.name}): number {`,
    `  return ${type.values.map((value, code) => `value === '${value}' ? ${code} : `).join('')}-1;\n}`,
  ].join('\n');
}
