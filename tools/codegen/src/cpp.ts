// Generates the C++ and CUDA declarations of a job, the struct of parameters that a kernel is
// given. An optional struct converts to `bool`, which says whether it is set. JavaScript can hand a
// native addon any bytes as a job, so each struct also gets a `faultIn`, which returns the name of
// the first field that is out of range, or null.

import { ROLE_NAMES } from '../../../packages/core/src/interface/operands.js';
import {
  bytesOf,
  type Declared,
  type Emitter,
  type Field,
  fieldsOf,
  pascalCase,
  type Scalar,
  type Struct,
} from './schema.js';

const SCALARS: Readonly<Record<Scalar, string>> = {
  bool: 'uint32_t',
  int: 'int32_t',
  uint: 'uint32_t',
  size: 'int64_t',
  count: 'int64_t',
  offset: 'int64_t',
  real: 'double',
  key: 'Key',
};

/**
 * The buffers that an addon receives: the tensors of a call, and then the table of settings for
 * `sample` that core's `samplingTable` packs.
 */
const ROLES: readonly string[] = [...ROLE_NAMES, 'sampling'];

/** The lines of `faultIn` that validate one field. */
function checkOf({ name, type }: Field): string[] {
  const unless = (holds: string): string[] => [`if (!(${holds})) return "${name}";`];
  if (type === 'size' || type === 'count')
    return unless(`value.${name} >= ${Number(type === 'count')}`);
  if (typeof type === 'string') return [];
  if (type.kind === 'enum') return unless(`uint32_t(value.${name}) < ${type.values.length}`);
  return [`if (const char* fault = faultIn(value.${name})) return fault;`];
}

function withCheck(type: Declared, members: readonly string[], checks: readonly string[]): string {
  return [
    `struct alignas(8) ${type.name} {\n  ${members.join('\n  ')}\n};`,
    `static_assert(sizeof(${type.name}) == ${bytesOf(type, CPP)});`,
    `inline const char* faultIn([[maybe_unused]] const ${type.name}& value) {\n  ${[...checks, 'return nullptr;'].join('\n  ')}\n}`,
  ].join('\n');
}

function declareStruct(type: Struct): string {
  const fields = fieldsOf(type, CPP);
  const members = fields.map(
    ({ name, type: own }) => `${typeof own === 'string' ? SCALARS[own] : own.name} ${name};`,
  );
  const checks = fields.flatMap(checkOf);
  if (!type.isOptional) return withCheck(type, members, checks);
  const isSet = 'SOFTMAX_ANYWHERE explicit operator bool() const { return isSet != 0; }';
  return withCheck(type, [...members, isSet], ['if (!value.isSet) return nullptr;', ...checks]);
}

export const CPP: Emitter = {
  wide: ['size', 'count', 'offset', 'real'],
  structAlignment: 8,
  file: 'job.h',
  preamble: `#pragma once
#include <cstdint>
#ifdef __CUDACC__
#define SOFTMAX_ANYWHERE __host__ __device__
#else
#define SOFTMAX_ANYWHERE
#endif
namespace softmax {
struct alignas(8) Key {
  uint32_t low, high;
};
enum Role { ${ROLES.map((role) => `k${pascalCase(role)}`).join(', ')}, kRoles };
constexpr const char* kRoleNames[kRoles] = {"${ROLES.join('", "')}"};`,
  closing: '}',
  constant: (name, value) =>
    `constexpr ${value < 2 ** 31 ? 'int' : 'int64_t'} k${pascalCase(name)} = ${value};`,
  declare(type: Declared): string {
    if (type.kind === 'struct') return declareStruct(type);
    if (type.kind === 'enum')
      return `enum class ${type.name} : int32_t { ${type.values.map(pascalCase).join(', ')} };`;
    return withCheck(
      type,
      ['int32_t count;', `${type.item.name} items[${type.max}];`],
      [
        `if (value.count < 0 || value.count > ${type.max}) return "count";`,
        'for (int i = 0; i < value.count; i++) if (const char* fault = faultIn(value.items[i])) return fault;',
      ],
    );
  },
};
