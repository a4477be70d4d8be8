// Derives the struct in which kernels receive a `Problem`, @softmax/core's description of a call.
// It parses the TypeScript interfaces that declare `Problem`, so a field that is added there
// reaches every backend. Core's `interface/numbers.ts` says how each kind of number is stored.

import { readFileSync } from 'node:fs';
import { parseSync, type TSInterfaceDeclaration, type TSSignature, type TSType } from 'oxc-parser';
import { OPTION_ROWS } from '../../../packages/core/src/call/options.js';
import { MAX_BROADCAST_TERMS } from '../../../packages/core/src/interface/broadcast.js';
import { OPERATIONS } from '../../../packages/core/src/interface/problem.js';
import {
  defaulted,
  type Enum,
  enumOf,
  list,
  pascalCase,
  type Scalar,
  type Struct,
  type Type,
} from './schema.js';

/** The element types, in the order of their codes in a kernel. The float types come first. */
export const DATA_TYPE: Enum = enumOf('DataType', [
  'float32',
  'float64',
  'float16',
  'bfloat16',
  'bool',
  'int32',
  'int64',
]);

function interfacesIn(file: string): TSInterfaceDeclaration[] {
  const url = new URL(`../../../packages/core/src/interface/${file}`, import.meta.url);
  return parseSync(file, readFileSync(url, 'utf8')).program.body.flatMap((node) =>
    node.type === 'ExportNamedDeclaration' && node.declaration?.type === 'TSInterfaceDeclaration'
      ? node.declaration
      : [],
  );
}

const INTERFACES = ['problem.ts', 'sampling.ts', 'broadcast.ts'].flatMap(interfacesIn);

/**
 * Maps the name of a TypeScript type to its layout. Each struct is added when it is first read, so
 * that it is declared only once.
 */
const named = new Map<string, Type>([
  ['Count', 'count'],
  ['Size', 'size'],
  ['Offset', 'offset'],
  ['Int32', 'int'],
  ['Uint32', 'uint'],
  ['Real', 'real'],
  ['RandomKey', 'key'],
  ['Operation', enumOf('Operation', OPERATIONS)],
  ['FloatType', DATA_TYPE],
  // `Type` is the type parameter of `Broadcast`, and is always a `DataType`.
  ['Type', DATA_TYPE],
]);

/**
 * Looks up a type, or reads it as a struct. A nested struct may be null or absent, so it is read as
 * optional, which gives it the field `isSet`.
 */
function typeNamed(name: string): Type {
  if (!named.has(name)) named.set(name, readStruct(name, true));
  return named.get(name) as Type;
}

/**
 * Converts the TypeScript type of a field. Returns undefined for a type that kernels do not
 * receive, such as an array or a plain `number`.
 */
function readType(node: TSType, field: string): Type | undefined {
  if (node.type === 'TSBooleanKeyword') return 'bool';
  if (node.type === 'TSTypeReference' && node.typeName.type === 'Identifier') {
    return typeNamed(node.typeName.name);
  }
  if (node.type !== 'TSUnionType') return undefined;
  const [first] = node.types;
  if (first.type !== 'TSLiteralType') return readType(first, field);
  const values = node.types.map((item) => (item as { literal: { value: string } }).literal.value);
  const areDataTypes = values.every((value) => DATA_TYPE.values.includes(value));
  return areDataTypes ? DATA_TYPE : enumOf(pascalCase(field), values);
}

function readField(member: TSSignature): [string, Type][] {
  if (member.type !== 'TSPropertySignature' || member.key.type !== 'Identifier') return [];
  const { name } = member.key;
  const type = readType(member.typeAnnotation?.typeAnnotation as TSType, name);
  if (type === undefined) return [];
  const mayBeLeftOut = member.optional && typeof type === 'string';
  return [[name, mayBeLeftOut ? defaulted(type as Scalar, type === 'bool' ? false : 0) : type]];
}

/**
 * The fields that core's table of options adds to a struct. They reach its interface through the
 * mapped type `FeaturesIn`, which the parser cannot expand.
 */
function featuresIn(struct: string): [string, Type][] {
  const rows = OPTION_ROWS.filter(([, row]) => row.isFeature && row.place === struct.toLowerCase());
  return rows.map(([name, option]) => [name, defaulted('real', Number(option.default ?? 0))]);
}

function readStruct(name: string, isOptional: boolean = false): Struct {
  const declaration = INTERFACES.find(({ id }) => id.name === name);
  if (declaration === undefined) throw new Error(`A job cannot hold the type ${name}.`);
  const fields = [...declaration.body.body.flatMap(readField), ...featuresIn(name)];
  return { kind: 'struct', name, fields: Object.fromEntries(fields), isOptional };
}

named.set(
  'BroadcastTerms',
  list('BroadcastTerms', readStruct('BroadcastTerm'), MAX_BROADCAST_TERMS),
);

export const PROBLEM: Struct = readStruct('Problem');
/**
 * The layouts of the two parts of the table that core packs for `sample`: each row's settings, and
 * the edits, each of which changes one token's logit.
 */
export const ROW_SETTINGS: Struct = readStruct('RowSettings');
export const EDIT: Struct = readStruct('Edit');
