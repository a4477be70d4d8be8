// Generates the AssemblyScript that reads a job, the struct of parameters that a kernel is given.
// AssemblyScript cannot nest structs, so each struct becomes a class of getters whose `this` is its
// address, as in `changetype<Job>(address)`. The key of the random generator is one `u64`, with its
// first word in the low half.

import {
  bytesOf,
  type Declared,
  type Emitter,
  type Field,
  fieldsOf,
  pascalCase,
  type Scalar,
  upperCase,
} from './schema.js';

const SCALARS: Readonly<Record<Scalar, string>> = {
  bool: 'bool',
  int: 'i32',
  uint: 'u32',
  size: 'u32',
  count: 'u32',
  offset: 'i64',
  real: 'f64',
  key: 'u64',
};
const SELF = 'changetype<usize>(this)';

function getter({ name, type, at }: Pick<Field, 'name' | 'type' | 'at'>): string {
  const named = typeof type === 'string' ? SCALARS[type] : type.name;
  const isLoaded = typeof type === 'string' || type.kind === 'enum';
  const value = isLoaded
    ? `load<${named}>(${SELF}, ${at})`
    : `changetype<${named}>(${SELF} + ${at})`;
  return `@inline get ${name}(): ${named} { return ${value}; }`;
}

export const ASSEMBLYSCRIPT: Emitter = {
  wide: ['offset', 'real'],
  structAlignment: 8,
  file: 'kernels/job.ts',
  preamble: '',
  closing: '',
  constant: (name, value) => `@inline export const ${name}: u32 = ${value};`,
  declare(type: Declared): string {
    if (type.kind === 'enum')
      return `export const enum ${type.name} { ${type.values.map(pascalCase).join(', ')} }`;
    const members =
      type.kind === 'struct'
        ? fieldsOf(type, ASSEMBLYSCRIPT).map(getter)
        : [
            getter({ name: 'count', type: 'uint', at: 0 }),
            `@inline item(i: u32): ${type.item.name} { return changetype<${type.item.name}>(${SELF} + 8 + i * ${bytesOf(type.item, ASSEMBLYSCRIPT)}); }`,
          ];
    const size = ASSEMBLYSCRIPT.constant(
      `${upperCase(type.name)}_BYTES`,
      bytesOf(type, ASSEMBLYSCRIPT),
    );
    return `${size}\n@unmanaged export class ${type.name} {\n  ${members.join('\n  ')}\n}`;
  },
};
