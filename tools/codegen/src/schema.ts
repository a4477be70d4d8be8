// The types from which a backend describes its job, the struct of parameters that its kernels are
// given, and the rules that give each field a byte offset.

/**
 * The kinds of scalar field. `size` is at least 0, `count` is at least 1, and `offset` is any whole
 * number. Those three and `real` have 64 bits if the language lists them in `Abi.wide`. A `key`,
 * which seeds the random generator, is two `uint`s, and every other scalar has 32 bits.
 */
export type Scalar = 'bool' | 'int' | 'uint' | 'size' | 'count' | 'offset' | 'real' | 'key';

/** An enum, whose values are strings in TypeScript and indices into `values` in a kernel. */
export interface Enum {
  readonly kind: 'enum';
  readonly name: string;
  readonly values: readonly string[];
}

export interface Struct {
  readonly kind: 'struct';
  readonly name: string;
  readonly fields: Readonly<Record<string, Type>>;
  /**
   * Whether the struct may be null or absent. It then starts with a field `isSet`, and a kernel
   * must read no other field when that is 0.
   */
  readonly isOptional: boolean;
}

/** An array of at most `max` structs. A kernel sees it as a `count` followed by the `items`. */
export interface List {
  readonly kind: 'list';
  readonly name: string;
  readonly item: Struct;
  readonly max: number;
}

/** A field that the TypeScript side may leave out, in which case `value` is written. */
export interface Defaulted {
  readonly kind: 'defaulted';
  readonly type: Scalar;
  readonly value: number | boolean;
}

export type Type = Scalar | Enum | Struct | List | Defaulted;
export type Declared = Enum | Struct | List;

export function enumOf(name: string, values: readonly string[]): Enum {
  return { kind: 'enum', name, values };
}

export function struct(name: string, fields: Struct['fields']): Struct {
  return { kind: 'struct', name, fields, isOptional: false };
}

export function optional(name: string, fields: Struct['fields']): Struct {
  return { kind: 'struct', name, fields, isOptional: true };
}

export function list(name: string, item: Struct, max: number): List {
  return { kind: 'list', name, item, max };
}

export function defaulted(type: Scalar, value: number | boolean): Defaulted {
  return { kind: 'defaulted', type, value };
}

/** How a kernel language stores fields. */
export interface Abi {
  /** The scalars that have 64 bits. */
  readonly wide: readonly Scalar[];
  /** The offset and the size of every struct are multiples of this many bytes. */
  readonly structAlignment: number;
}

export interface Field {
  readonly name: string;
  readonly type: Scalar | Declared;
  readonly at: number;
  readonly bytes: number;
  readonly default?: number | boolean;
}

function alignUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

export function bytesOf(type: Scalar | Declared, abi: Abi): number {
  if (typeof type === 'string') return type === 'key' || abi.wide.includes(type) ? 8 : 4;
  if (type.kind === 'enum') return 4;
  if (type.kind === 'list') return abi.structAlignment + type.max * bytesOf(type.item, abi);
  const last = fieldsOf(type, abi).at(-1) as Field;
  return alignUp(last.at + last.bytes, abi.structAlignment);
}

/** Lays out a struct's fields in order, giving each its byte offset `at`. */
export function fieldsOf({ fields, isOptional }: Struct, abi: Abi): Field[] {
  const all: Struct['fields'] = isOptional ? { isSet: 'bool', ...fields } : fields;
  let end = 0;
  return Object.entries(all).map(([name, stated]) => {
    const { type, value } =
      typeof stated !== 'string' && stated.kind === 'defaulted'
        ? stated
        : { type: stated, value: undefined };
    const bytes = bytesOf(type, abi);
    const at = alignUp(
      end,
      typeof type === 'string' || type.kind === 'enum' ? bytes : abi.structAlignment,
    );
    end = at + bytes;
    return { name, type, at, bytes, default: value };
  });
}

/** Lists every named type within `roots` once, with each after the types that it uses. */
export function declarationsOf(roots: readonly Type[]): Declared[] {
  const within = (type: Type): Declared[] => {
    if (typeof type === 'string' || type.kind === 'defaulted') return [];
    if (type.kind === 'enum') return [type];
    return [
      ...(type.kind === 'list' ? [type.item] : Object.values(type.fields)).flatMap(within),
      type,
    ];
  };
  return [...new Set(roots.flatMap(within))];
}

/** Generates the declarations for one kernel language. */
export interface Emitter extends Abi {
  readonly file: string;
  readonly preamble: string;
  readonly closing: string;
  constant(name: string, value: number): string;
  declare(type: Declared): string;
}

/** Converts `logSumExp` to `LogSumExp`, and `MAX_TERMS` to `MaxTerms`. */
export function pascalCase(name: string): string {
  const camel = /[a-z]/.test(name) ? name : name.toLowerCase();
  return camel.replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase());
}

export function upperCase(name: string): string {
  return name.replace(/([a-z])([A-Z])/g, '$1_$2').toUpperCase();
}
