// Generates the WGSL declarations of a job, the struct of parameters that a shader is given. The
// job is in a uniform buffer, where structs must start at multiples of 16 bytes. WGSL has no enums,
// so the value `narrow` of an enum `Strategy` becomes the constant `STRATEGY_NARROW`.

import {
  bytesOf,
  type Declared,
  type Emitter,
  type Field,
  fieldsOf,
  type Scalar,
  type Struct,
  upperCase,
} from './schema.js';

const SCALARS: Readonly<Record<Scalar, string>> = {
  bool: 'u32',
  int: 'i32',
  uint: 'u32',
  size: 'u32',
  count: 'u32',
  offset: 'i32',
  real: 'f32',
  key: 'vec2u',
};
/** Replacements for the field names that are reserved words in WGSL. */
const RESPELT: Readonly<Record<string, string>> = { type: 'dataType' };

function padding(from: number, to: number): string[] {
  return Array.from({ length: (to - from) / 4 }, (_, word) => `pad${from + 4 * word}: u32`);
}

function typeOf(type: Field['type']): string {
  return typeof type === 'string' ? SCALARS[type] : type.kind === 'enum' ? 'u32' : type.name;
}

function membersOf(type: Struct): string[] {
  let end = 0;
  const members = fieldsOf(type, WGSL).flatMap(({ name, type: own, at, bytes }) => {
    const gap = padding(end, at);
    end = at + bytes;
    return [...gap, `${RESPELT[name] ?? name}: ${typeOf(own)}`];
  });
  return [...members, ...padding(end, bytesOf(type, WGSL))];
}

export const WGSL: Emitter = {
  wide: [],
  structAlignment: 16,
  file: 'job.wgsl',
  preamble: '',
  closing: '',
  constant: (name, value) => `const ${name} = ${value}u;`,
  declare(type: Declared): string {
    if (type.kind === 'enum') {
      return type.values
        .map((value, code) => WGSL.constant(upperCase(`${type.name}_${value}`), code))
        .join('\n');
    }
    const members =
      type.kind === 'struct'
        ? membersOf(type)
        : ['count: u32', ...padding(4, 16), `items: array<${type.item.name}, ${type.max}>`];
    return `struct ${type.name} { ${members.join(', ')} }`;
  },
};
